package core

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/plinth-exchange/plinth/internal/quirk"
)

var errDamaged = errors.New("it is damaged")

// Restore rebuilds the engine that wrote a snapshot. A size of zero in config
// means that of the snapshot; any other must hold what the snapshot does.
//
// A snapshot of an older revision moves on to config.Revision. Apply Revise to
// see what that changes in the books, or else the next command in each shows it.
func Restore(snapshot []byte, config Config) (*Engine, error) {
	c := &codec{data: snapshot, reading: true}
	var saved Config
	field(c, &c.version)
	c.sizes(&saved)
	if c.short || c.version < 1 || c.version > snapshotVersion {
		return nil, fmt.Errorf("core: not a snapshot of version 1 to %d", snapshotVersion)
	}
	config.MaxOrders = cmp.Or(config.MaxOrders, saved.MaxOrders)
	config.MaxSymbols = cmp.Or(config.MaxSymbols, saved.MaxSymbols)
	config.MaxAccounts = cmp.Or(config.MaxAccounts, saved.MaxAccounts)
	e, err := New(config)
	if err != nil {
		return nil, err
	}
	e.revision = FirstRevision
	if c.counters(e); !c.short && (e.revision < FirstRevision || e.revision > NewestRevision()) {
		return nil, fmt.Errorf("core: the snapshot is of revision %d, and this release knows 1 to %d", e.revision, NewestRevision())
	}
	e.quirks = quirk.Of(e.revision)
	for _, part := range []func(*codec) error{e.restoreAccounts, e.restoreBooks, e.restoreOrders, e.restoreRoutes, e.restoreRanks} {
		if err = part(c); c.short {
			err = errors.New("it ends early")
		}
		if err != nil {
			return nil, fmt.Errorf("core: cannot restore the snapshot: %w", err)
		}
	}
	e.config.Revision = max(e.revision, e.config.Revision)
	e.setRevision(e.config.Revision)
	return e, nil
}

func (e *Engine) restoreAccounts(c *codec) error {
	tooMany := fmt.Errorf("it has more accounts than the limit of %d", len(e.accounts))
	for c.flag(false) {
		var id AccountID
		if field(c, &id); int(id) >= len(e.accounts) {
			return tooMany
		}
		a := &e.accounts[id]
		if c.account(a); a.spec.Validate() != nil {
			return errDamaged
		}
		a.updateGuard()
	}
	if int(e.lastAccount) >= len(e.accounts) {
		return tooMany
	}
	return nil
}

func (e *Engine) restoreBooks(c *codec) error {
	var count int
	if c.count(&count); count > e.config.MaxSymbols {
		return fmt.Errorf("it has more symbols than the limit of %d", e.config.MaxSymbols)
	}
	for range count {
		var spec SymbolSpec
		if c.symbolSpec(&spec); spec.Validate() != nil || spec != spec.withDefaults() || e.symbols[spec.Name] != 0 {
			return errDamaged
		}
		b := e.addBook(spec.Name)
		b.define(spec)
		c.book(b)
		b.changed = true
		b.buys().calmBelow, b.sells().calmBelow = nowhere, nowhere
		e.auctionPending = e.auctionPending || b.halted || e.session == Early || b.imbalance != imbalance{}
		for i := range b.sides {
			if s := &b.sides[i]; !s.holds(s.away, unlimited) || !s.holds(s.band, unlimited) || s.awaySize < 0 {
				return errDamaged
			}
		}
		if min(b.lastSale, b.priorClose, b.closingPrice) < 0 || max(b.lastSale, b.priorClose, b.closingPrice) > MaxPrice {
			return errDamaged
		}
	}
	return nil
}

// holds reports whether k is a price of this side, on the grid, or else none.
func (s *side) holds(k, none key) bool { return k == none || s.valid(Price(k*s.sign)) }

func (e *Engine) errFull() error {
	return fmt.Errorf("it has more orders than the limit of %d", e.config.MaxOrders)
}

func (e *Engine) restoreOrders(c *codec) error {
	for c.flag(false) {
		o := e.pieces.takeBlank()
		o.state = isOrder
		c.terms(e, o)
		c.piece(o)
		if !e.soundTerms(o) || o.quantity != 0 && !e.soundPiece(o) {
			return errDamaged
		}
		if e.open(&e.accounts[o.account], o); e.used > e.config.MaxOrders {
			return e.errFull()
		}
		if o.quantity > 0 {
			e.batch.add(o, o.time)
		}
		for i := 0; o.has(Reserve) && i < len(o.children); i++ {
			if !c.flag(false) {
				continue
			}
			child := e.newChild(o)
			if c.piece(child); !e.soundPiece(child) || o.is(isWaiting) {
				return errDamaged
			}
			e.batch.add(child, child.time)
		}
	}
	return nil
}

func (e *Engine) soundTerms(o *piece) bool {
	b := e.book(o.symbol)
	if b == nil || int(o.account) >= len(e.accounts) || o.side < Buy || o.side > SellShortExempt {
		return false
	}
	return e.find(o.account, o.ref) == nil && o.ref <= e.accounts[o.account].lastRef && o.entry <= e.clock &&
		o.instructions.combine(b.spec.Edition) && b.side(o.side).holds(o.limit, unlimited) &&
		(o.limit == unlimited) == o.has(Market) && (!o.has(Reserve) || o.show >= b.lot) &&
		o.filled >= 0 && o.filled <= MaxQuantity && o.pending >= 0 &&
		(!o.is(hasDecrements) || e.decrements[o.id] > 0 && e.decrements[o.id] <= MaxQuantity)
}

func (e *Engine) soundPiece(p *piece) bool {
	s := e.sideOf(p)
	switch {
	case p.quantity < 1 || p.quantity > MaxQuantity || p.time > e.clock || p.working > p.limit:
		return false
	case p.is(isWaiting) || p.working == nowhere:
		return (p.is(isWaiting) || p.has(MPL)) && p.working == nowhere && !p.displayed()
	case p.has(IOC|auctionOnly) || p.displayed() != p.displays():
		return false
	case p.has(MPL):
		return p.working*s.sign >= key(MinPrice) && p.working*s.sign <= key(MaxPrice)
	}
	return s.holds(p.working, nowhere) && (!p.displayed() || p.display == p.working || p.display == s.below(p.working))
}

func (e *Engine) restoreRoutes(c *codec) error {
	for c.flag(false) {
		var route savedRoute
		c.route(&route)
		o := e.find(route.account, route.ref)
		if o == nil || !o.has(routable) || route.quantity < 1 || route.quantity > MaxQuantity-o.routed ||
			route.number > e.router.lastRoute || e.find(routeAccount, route.number) != nil {
			return errDamaged
		}
		if e.used >= e.config.MaxOrders {
			return e.errFull()
		}
		if c.version < 2 {
			route.value, route.router = o.value, e.router.account
		}
		e.openRoute(o, route)
	}
	return nil
}

// restoreRanks links the pieces in working time order, which gives them their ranks.
func (e *Engine) restoreRanks(c *codec) error {
	if len(c.data) > 0 || e.session > Late || int(e.router.account) >= len(e.accounts) {
		return errDamaged
	}
	for o := range e.eachOrder {
		if here := e.here(o); here+o.routed == 0 || o.pending > o.routed || o.pending > 0 && here > 0 {
			return errDamaged
		}
	}
	var last batched
	for _, item := range e.batch.drain() {
		if item.symbol == last.symbol && item.turn == last.turn {
			return errDamaged
		}
		p := e.piece(item.id)
		s := e.sideOf(p)
		e.link(s, p, s.classify(p))
		e.auctionPending = e.auctionPending || p.is(isWaiting)
		last = item
	}
	return nil
}
