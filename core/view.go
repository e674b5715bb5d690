package core

import (
	"cmp"
	"runtime"
	"slices"
)

// Piece is one entry of a book: an order, or a child or the reserve of a Reserve order.
type Piece struct {
	Account AccountID
	Ref     Ref
	// ID is the number that the piece is displayed under, or 0.
	ID       OrderID
	Side     Side
	Quantity Quantity
	// Working is the price at which the piece trades, or 0 while it waits.
	Working Price
	// Display is the price at which it is shown, or 0 if it is not.
	Display Price
	// Limit is 0 for a Market order.
	Limit        Price
	Instructions Instructions
}

// Book lists a symbol's buys and then its sells, each in rank order, with those
// that wait last, in entry order. It allocates the list.
func (e *Engine) Book(symbol SymbolID) []Piece {
	defer runtime.KeepAlive(e) // the pools go when e does
	b := e.book(symbol)
	if b == nil {
		return nil
	}
	// Counting first leaves no large slice to be copied, which a collection could not interrupt.
	sides, count := [2]*side{b.buys(), b.sells()}, 0
	for _, s := range sides {
		e.eachPiece(s, s.classes, func(*piece) { count++ })
	}
	if count == 0 {
		return nil
	}
	list, ids := make([]Piece, 0, count), make([]pieceID, 0, count)
	for _, s := range sides {
		ids = ids[:0]
		e.eachPiece(s, s.classes, func(p *piece) { ids = append(ids, p.id) })
		slices.SortFunc(ids, func(p, q pieceID) int { return compareRank(e.piece(p), e.piece(q)) })
		for _, id := range ids {
			p := e.piece(id)
			listed := Piece{
				Account: p.account, Ref: p.ref, Side: p.side, Quantity: p.quantity, Instructions: p.instructions,
				Working: p.working.price(), Display: p.display.price(), Limit: p.limit.price(),
			}
			if p.displayed() {
				listed.ID = p.shown
			}
			list = append(list, listed)
		}
	}
	return list
}

func compareRank(p, q *piece) int {
	switch {
	case p == q || p.working == nowhere && q.working == nowhere:
		return cmp.Compare(p.entry, q.entry)
	case p.outranks(q):
		return -1
	}
	return 1
}

// SymbolState describes a symbol.
type SymbolState struct {
	// Spec has its defaults filled in.
	Spec   SymbolSpec
	Halted bool
	// Away has the sizes that have not been routed to. PBBO has no sizes.
	Away, PBBO           Quote
	Bands                Bands
	LastSale, PriorClose Price
}

// Symbol describes a symbol, or reports that there is none of that number. It does not allocate.
func (e *Engine) Symbol(symbol SymbolID) (SymbolState, bool) {
	defer runtime.KeepAlive(e)
	b := e.book(symbol)
	if b == nil {
		return SymbolState{}, false
	}
	return SymbolState{
		Spec: b.spec, Halted: b.halted, Away: b.awayQuote(), Bands: b.bands(),
		PBBO:     Quote{Bid: e.protected(b.buys()).price(), Offer: e.protected(b.sells()).price()},
		LastSale: b.lastSale, PriorClose: b.priorClose,
	}, true
}

func (b *book) awayQuote() Quote {
	var q Quote
	if s := b.sells(); s.away != unlimited {
		q.Bid, q.BidSize = s.away.price(), s.awaySize
	}
	if s := b.buys(); s.away != unlimited {
		q.Offer, q.OfferSize = s.away.price(), s.awaySize
	}
	return q
}

func (b *book) bands() Bands {
	return Bands{Lower: b.sells().band.price(), Upper: b.buys().band.price()}
}

// SymbolName is the name of a symbol, or "". It is quick enough for every event.
func (e *Engine) SymbolName(symbol SymbolID) string {
	if b := e.book(symbol); b != nil {
		return b.spec.Name
	}
	return ""
}

// Lookup returns the symbol of that name, or 0.
func (e *Engine) Lookup(name string) SymbolID { return e.symbols[name] }

// AccountState describes an account.
type AccountState struct {
	Spec       AccountSpec
	LastRef    Ref
	OpenOrders int
	// CreditUsed is what counts against Spec.MaxCredit.
	CreditUsed Notional
	// Disabled is the account's own doing, and Blocked the operator's.
	Connected, Disabled, Blocked bool
}

// Account describes an account. It does not allocate.
func (e *Engine) Account(id AccountID) AccountState {
	if int(id) >= len(e.accounts) {
		return AccountState{}
	}
	a := &e.accounts[id]
	return AccountState{
		Spec: a.spec, LastRef: a.lastRef, OpenOrders: a.openOrders, CreditUsed: a.credit.value(),
		Connected: a.connected, Disabled: a.disabled, Blocked: a.blocked,
	}
}

// Status describes an engine.
type Status struct {
	Day     Day
	Session Session
	// Symbols and Accounts are the highest numbers that have been defined.
	Symbols, Accounts int
	// PoolUsed is how much of PoolSize, which is Config.MaxOrders, is taken.
	PoolUsed, PoolSize int
	OpenRoutes         int
	LastMatch          MatchID
	// AuctionPending is false only if PublishImbalances would have nothing to say.
	AuctionPending bool
	Revision       Revision
}

// Status describes the engine. It does not allocate.
func (e *Engine) Status() Status {
	return Status{
		Day: e.day, Session: e.session, Symbols: len(e.books) - 1, Accounts: int(e.lastAccount),
		PoolUsed: e.used, PoolSize: e.config.MaxOrders, OpenRoutes: e.router.open, LastMatch: e.lastMatch,
		AuctionPending: e.auctionPending, Revision: e.revision,
	}
}

// Config returns the engine's configuration, with its defaults filled in.
func (e *Engine) Config() Config { return e.config }
