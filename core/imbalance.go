package core

import (
	"cmp"
	"runtime"
)

// Figures describe a pending auction. The zero value says that there is none,
// or nothing to tell of it.
type Figures struct {
	Auction Auction
	// Paired shares would match at Price, which is drawn towards Reference.
	Price, Reference Price
	Paired           Volume
	// Excess is the shares bid less those offered.
	Excess Volume
}

// imbalance is the part of Figures whose change is news.
type imbalance struct {
	auction Auction // 0 if the rest is
	price   Price
	paired  Volume
	excess  Volume
}

func (f *Figures) news() imbalance { return imbalance{f.Auction, f.Price, f.Paired, f.Excess} }

func (e *Engine) publishImbalances(cmd *Command) Reason {
	f := cmd.Figures
	if f == nil {
		e.eachChangedImbalance(e.publishImbalance)
		return 0
	}
	b := e.book(cmd.Symbol)
	switch {
	case b == nil:
		return BadSymbol
	case min(f.Price, f.Reference) < 0 || max(f.Price, f.Reference) > MaxPrice || f.Paired < 0 || f.Auction == 0 && *f != Figures{}:
		return BadCommand
	case e.session == Closed || f.news() == b.imbalance:
	case f.Auction == 0 || f.Auction == e.nextAuction(b): // else it has run since they were worked out
		e.publishImbalance(b, *f)
		b.changed, e.auctionPending = true, true
	}
	return 0
}

// Imbalances works out what PublishImbalances would say, as one command for
// each symbol. Those take no time to apply, so a copy of the engine can do the
// work for the one that trades. It allocates, and changes no later event.
func (e *Engine) Imbalances() (commands []Command) {
	defer runtime.KeepAlive(e)
	e.eachChangedImbalance(func(b *book, f Figures) {
		commands = append(commands, Command{Kind: PublishImbalances, Day: e.day, Symbol: b.id, Figures: &f})
		b.changed = true // until they are published
	})
	return commands
}

// eachChangedImbalance visits the books whose figures differ from those last published.
func (e *Engine) eachChangedImbalance(visit func(*book, Figures)) {
	e.auctionPending = false
	if e.session == Closed {
		return
	}
	for _, b := range e.books[1:] {
		if b.changed {
			b.changed = false
			if f := e.figures(b); f.news() != b.imbalance {
				visit(b, f)
			}
		}
		e.auctionPending = e.auctionPending || b.pending || b.changed
	}
}

// nextAuction is the kind that b would have next today, or 0.
func (e *Engine) nextAuction(b *book) Auction {
	switch {
	case b.halted:
		return Reopening
	case e.session == Early:
		return Opening
	case e.session == Core:
		return Closing
	}
	return 0
}

// figures also notes whether an auction is pending.
func (e *Engine) figures(b *book) Figures {
	kind, session := e.nextAuction(b), e.session
	if kind == Opening {
		session = Core
	}
	b.pending = kind != 0 && (kind != Closing || e.awaitsClose(b))
	// Displayed orders at their limits never cross, so they alone match nothing.
	if !b.pending || b.classes()&^(1<<classPlain|1<<(kindShown+mannerALO)) == 0 {
		return Figures{}
	}
	c := e.call(b, kind, session, false)
	excess := e.interest(b.buys(), c.buys, c.price) - e.interest(b.sells(), c.sells, c.price)
	if c.volume == 0 && excess == 0 {
		return Figures{}
	}
	return Figures{kind, c.price, c.reference, c.volume, excess}
}

func (e *Engine) publishImbalance(b *book, f Figures) {
	event := e.emit(Imbalance)
	event.Symbol, event.Auction = b.id, cmp.Or(f.Auction, b.imbalance.auction)
	event.Price, event.Display, b.imbalance = f.Price, f.Reference, f.news()
	event.Volume, event.Unpaired = f.Paired, max(f.Excess, -f.Excess)
	switch {
	case f.Excess > 0:
		event.Side = Buy
	case f.Excess < 0:
		event.Side = Sell
	}
}

func (e *Engine) awaitsClose(b *book) (found bool) {
	for i := range b.sides {
		e.eachPiece(&b.sides[i], 1<<classWaiting, func(o *piece) { found = found || o.has(OnClose) })
	}
	return found
}

// interest is the shares bid at price, or for 0 those of Market and auction-only orders.
func (e *Engine) interest(s *side, bids []bid, price Price) (total Volume) {
	for _, b := range bids {
		if price != 0 && b.limit >= s.key(price) || price == 0 && e.piece(b.order).has(Market|auctionOnly) {
			total += Volume(b.quantity)
		}
	}
	return total
}
