package core

import (
	"runtime"
)

// A snapshot is the fields named below, little-endian, each in its Go width:
//
//	version, sizes, counters
//	for each account that has any state: true, id, account; then false
//	the number of symbols, and each
//	for each order: true, terms, piece, and for a Reserve order each child behind a flag; then false
//	for each route: true, route; then false
//
// It holds what the rules know and not how the engine files it, so ladders and
// classes can change without a new version. A field that an older version lacks is
// behind a test of c.version.
const snapshotVersion uint16 = 2

func (c *codec) sizes(config *Config) {
	c.count(&config.MaxOrders)
	c.count(&config.MaxSymbols)
	c.count(&config.MaxAccounts)
}

func (c *codec) counters(e *Engine) {
	field(c, &e.day)
	field(c, &e.session)
	field(c, &e.clock)
	field(c, &e.lastShown)
	field(c, &e.lastMatch)
	field(c, &e.lastAccount)
	e.router.up = c.flag(e.router.up)
	field(c, &e.router.account)
	field(c, &e.router.lastRoute)
	if c.version >= 2 {
		field(c, &e.revision)
		field(c, &e.router.logins)
		e.router.recalled = c.flag(e.router.recalled)
	}
}

func (c *codec) account(a *account) {
	c.name(&a.spec.Name)
	c.name(&a.spec.Firm)
	field(c, &a.spec.Roles)
	a.spec.CancelOnDisconnect = c.flag(a.spec.CancelOnDisconnect)
	c.count(&a.spec.MaxRate)
	field(c, &a.spec.MaxShares)
	field(c, &a.spec.MaxNotional)
	c.count(&a.spec.MaxOpenOrders)
	field(c, &a.spec.MaxCredit)
	field(c, &a.lastRef)
	a.connected, a.disabled, a.blocked = c.flag(a.connected), c.flag(a.disabled), c.flag(a.blocked)
	field(c, &a.credit.high)
	field(c, &a.credit.low)
	field(c, &a.rate.level)
	field(c, &a.rate.last)
	if c.version >= 2 {
		field(c, &a.unshown)
		field(c, &a.login)
		a.spec.NasdaqOUCH = c.flag(a.spec.NasdaqOUCH)
		c.count(&a.spec.MaxFloatingOrders)
	}
}

func (c *codec) symbolSpec(spec *SymbolSpec) {
	c.name(&spec.Name)
	field(c, &spec.Tick)
	field(c, &spec.Lot)
	field(c, &spec.Edition)
	field(c, &spec.PriorClose)
	spec.NoProtection = c.flag(spec.NoProtection)
	for _, collar := range [2]*CollarSpec{&spec.OpenCollar, &spec.CloseCollar} {
		field(c, &collar.Floor)
		field(c, &collar.UpTo25)
		field(c, &collar.UpTo50)
		field(c, &collar.Above50)
	}
}

func (c *codec) book(b *book) {
	b.halted = c.flag(b.halted)
	field(c, &b.lastSale)
	field(c, &b.priorClose)
	field(c, &b.closingPrice)
	field(c, &b.imbalance.auction)
	field(c, &b.imbalance.price)
	field(c, &b.imbalance.paired)
	field(c, &b.imbalance.excess)
	for i := range b.sides {
		field(c, &b.sides[i].away)
		field(c, &b.sides[i].awaySize)
		field(c, &b.sides[i].band)
		if c.version >= 2 {
			field(c, &b.sides[i].routedBefore)
		}
	}
}

// terms and piece make up nearly all of a snapshot, so each takes its bytes at
// once, and has no call for a field.
func (c *codec) terms(e *Engine, o *piece) {
	b, reading := c.next(45), c.reading
	two(reading, b, &o.account)
	four(reading, b[2:], &o.ref)
	two(reading, b[6:], &o.symbol)
	one(reading, b[8:], &o.side)
	four(reading, b[9:], &o.instructions)
	four(reading, b[13:], &o.limit)
	four(reading, b[17:], &o.value)
	four(reading, b[21:], &o.filled)
	eight(reading, b[25:], &o.entry)
	if memo := (*[len(o.memo)]byte)(b[33:]); reading {
		o.memo = *memo
	} else {
		*memo = o.memo
	}
	if c.flag(o.is(isWaiting)) {
		o.state |= isWaiting
		if c.flag(o.is(isEarly)) {
			o.state |= isEarly
		}
	}
	if o.has(Reserve) {
		field(c, &o.show)
	}
	if o.has(routable) {
		field(c, &o.pending)
		field(c, &o.pendingWhy)
	}
	if c.version >= 2 && c.flag(o.is(hasSurplus)) {
		o.state |= hasSurplus
		field(c, &e.surplus[o.id])
	}
	if c.version >= 2 && c.flag(o.is(hasDecrements)) {
		o.state |= hasDecrements
		field(c, &e.decrements[o.id])
	}
}

func (c *codec) piece(p *piece) {
	b, reading := c.next(28), c.reading
	four(reading, b, &p.quantity)
	four(reading, b[4:], &p.working)
	four(reading, b[8:], &p.display)
	eight(reading, b[12:], &p.time)
	eight(reading, b[20:], &p.shown)
}

// savedRoute is a route with its order named by account and ref.
type savedRoute struct {
	number, ref     Ref
	account, router AccountID
	quantity        Quantity
	limit           key
	value           Price
}

func (c *codec) route(r *savedRoute) {
	field(c, &r.number)
	field(c, &r.account)
	field(c, &r.ref)
	field(c, &r.quantity)
	field(c, &r.limit)
	if c.version >= 2 {
		field(c, &r.value)
		field(c, &r.router)
	}
}

// AppendSnapshot appends the engine's whole state to buf, for Restore. It takes
// about 75 bytes an order, and has a version but no checksum.
func (e *Engine) AppendSnapshot(buf []byte) []byte {
	defer runtime.KeepAlive(e)
	// Not slices.Grow: a collection cannot interrupt its clearing, and every thread would wait with it.
	if need := len(buf) + 100*e.used + 160*(len(e.books)+int(e.lastAccount)); cap(buf) < need {
		buf = append(make([]byte, 0, need+need/4), buf...)
	}
	c, symbols := &codec{data: buf, version: snapshotVersion}, len(e.books)-1
	field(c, &c.version)
	c.sizes(&e.config)
	c.counters(e)
	for i := range e.accounts {
		if id, a := AccountID(i), &e.accounts[i]; *a != (account{}) {
			c.flag(true)
			field(c, &id)
			c.account(a)
		}
	}
	c.flag(false)
	c.count(&symbols)
	for _, b := range e.books[1:] {
		c.symbolSpec(&b.spec)
		c.book(b)
	}
	for o := range e.eachOrder {
		c.flag(true)
		c.terms(e, o)
		c.piece(o)
		for i := 0; o.has(Reserve) && i < len(o.children); i++ {
			if c.flag(o.children[i] != 0) {
				c.piece(e.piece(o.children[i]))
			}
		}
	}
	c.flag(false)
	for id := e.router.routes; id != 0; id = e.piece(id).nextOwned {
		route := e.piece(id)
		o := e.piece(route.order)
		c.flag(true)
		c.route(&savedRoute{route.ref, o.ref, o.account, e.routedTo[id], route.quantity, route.limit, route.value})
	}
	c.flag(false)
	return c.data
}
