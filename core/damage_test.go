package core

import "testing"

// sample is an engine with each kind of piece.
type sample struct {
	*Engine
	book                          *book
	reserve, child, routed, route *piece
	waiting, midpoint             *piece
}

func newSample() sample {
	e, _ := New(Config{MaxOrders: 64, MaxSymbols: 2, MaxAccounts: 4})
	buy := func(ref Ref, price Price, show Quantity, in Instructions) Command {
		return Command{Kind: Enter, Account: 1, Ref: ref, Symbol: 1, Side: Buy, Quantity: 300, Price: price, Show: show, Instructions: in}
	}
	for _, c := range []Command{
		{Kind: DefineSymbol, SymbolSpec: &SymbolSpec{Name: "XYZ"}}, {Kind: DefineSymbol, SymbolSpec: &SymbolSpec{Name: "ABC"}},
		{Kind: DefineAccount, Account: 2, AccountSpec: &AccountSpec{Roles: Router}}, {Kind: Connect, Account: 2},
		{Kind: SetQuote, Symbol: 1, Quote: Quote{Bid: 8 * Dollar, Offer: 10 * Dollar, OfferSize: 1000}},
		buy(1, 9*Dollar, 100, 0), buy(2, 10*Dollar, 0, Route), buy(3, 9*Dollar, 0, InLate), buy(4, 10*Dollar, 0, MPL), buy(5, 10*Dollar, 0, Route),
	} {
		e.Apply(nil, &c)
	}
	return sample{e, e.books[1], e.find(1, 1), e.piece(e.find(1, 1).children[0]), e.find(1, 2), e.find(routeAccount, 1), e.find(1, 3), e.find(1, 4)}
}

// A snapshot has no checksum, so Restore is all that stands between a wrong byte and a wrong book.
func TestRestoreRefusesAStateThatCannotBe(t *testing.T) {
	if _, err := Restore(newSample().AppendSnapshot(nil), Config{}); err != nil {
		t.Fatal(err)
	}
	for name, damage := range map[string]func(sample){
		"session":               func(s sample) { s.session = Late + 1 },
		"no revision":           func(s sample) { s.revision = 0 },
		"router":                func(s sample) { s.router.account = 4 },
		"last account":          func(s sample) { s.lastAccount = 4 },
		"account's limit":       func(s sample) { s.accounts[1].spec.MaxRate = -1 },
		"tick":                  func(s sample) { s.books[2].spec.Tick = 3 },
		"no lot":                func(s sample) { s.books[2].spec.Lot = 0 },
		"name twice":            func(s sample) { s.books[2].spec.Name = "XYZ" },
		"away quote":            func(s sample) { s.book.buys().away++ },
		"away size":             func(s sample) { s.book.buys().awaySize = -1 },
		"band":                  func(s sample) { s.book.sells().band = 1 },
		"low sale":              func(s sample) { s.book.lastSale = -1 },
		"high close":            func(s sample) { s.book.priorClose = MaxPrice + 1 },
		"symbol":                func(s sample) { s.waiting.symbol = 3 },
		"account":               func(s sample) { s.waiting.account = 4 },
		"no side":               func(s sample) { s.waiting.side, s.waiting.limit = 0, -s.waiting.limit },
		"fifth side":            func(s sample) { s.waiting.side, s.waiting.limit = SellShortExempt+1, -s.waiting.limit },
		"ref twice":             func(s sample) { s.waiting.ref = 1 },
		"ref not spent":         func(s sample) { s.waiting.ref = 6 },
		"entry to come":         func(s sample) { s.waiting.entry = s.clock + 1 },
		"combination":           func(s sample) { s.waiting.instructions |= NDR | ALO },
		"limit":                 func(s sample) { s.waiting.limit++ },
		"no limit":              func(s sample) { s.waiting.limit = unlimited },
		"display size":          func(s sample) { s.reserve.show = 99 },
		"negative fills":        func(s sample) { s.waiting.filled = -1 },
		"too many fills":        func(s sample) { s.waiting.filled = MaxQuantity + 1 },
		"negative pending":      func(s sample) { s.routed.pending = -1 },
		"too much pending":      func(s sample) { s.routed.pending = 301 },
		"no shares":             func(s sample) { s.waiting.quantity = 0 },
		"too many shares":       func(s sample) { s.waiting.quantity = MaxQuantity + 1 },
		"empty child":           func(s sample) { s.child.quantity = 0 },
		"time to come":          func(s sample) { s.child.time = s.clock + 1 },
		"time twice":            func(s sample) { s.child.time = s.reserve.time },
		"beyond its limit":      func(s sample) { s.reserve.working += key(Cent) },
		"off the tick":          func(s sample) { s.reserve.working-- },
		"waits at a price":      func(s sample) { s.waiting.working = s.waiting.limit },
		"rests at no price":     func(s sample) { s.reserve.working = nowhere },
		"child not displayed":   func(s sample) { s.child.display = nowhere },
		"displayed far off":     func(s sample) { s.child.display -= key(2 * Cent) },
		"resting IOC":           func(s sample) { s.midpoint.instructions |= IOC },
		"midpoint out of range": func(s sample) { s.midpoint.working = 0 },
		"route of no router":    func(s sample) { s.route.order = s.waiting.id; s.routed.quantity, s.routed.state = 0, 0 },
		"route of no order":     func(s sample) { s.routed.state = 0 },
		"empty route":           func(s sample) { s.route.quantity, s.route.order = 0, s.find(1, 5).id; s.routed.state = 0 },
		"routes too large":      func(s sample) { s.route.quantity, s.route.order = MaxQuantity, s.find(1, 5).id; s.routed.state = 0 },
		"route to come":         func(s sample) { s.route.ref = 3 },
		"route twice":           func(s sample) { s.route.ref = 2 },
	} {
		s := newSample()
		damage(s)
		if _, err := Restore(s.AppendSnapshot(nil), Config{}); err == nil {
			t.Errorf("%s: it was restored", name)
		}
	}
}
