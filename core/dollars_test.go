package core_test

import (
	"testing"

	. "github.com/plinth-exchange/plinth/core" //nolint:revive // commands read best unqualified
)

func dollars(n Notional) Notional { return n * Notional(Dollar) }

func (v *venue) wantCredit(want Notional) {
	v.Helper()
	if got := v.Account(1).CreditUsed; got != want {
		v.Errorf("credit is %s, want %s", got, want)
	}
}

func (v *venue) quote(bid, offer Price) {
	v.do(Command{Kind: SetQuote, Symbol: xyz, Quote: Quote{Bid: bid, Offer: offer}})
}

func (v *venue) sale(price Price) {
	v.do(Command{Kind: ReportSale, Symbol: xyz, Quantity: 100, Price: price})
}

func TestASellCountsAtTheReferenceInAnySession(t *testing.T) {
	v := small(t)
	v.do(Command{Kind: SetSession, Session: Early})
	v.limit(AccountSpec{MaxCredit: dollars(1_000_000)})
	counts := func(limit Price, in Instructions, want Price) {
		t.Helper()
		v.do(v.order(Sell, 1, limit, in|InLate))
		v.wantCredit(Notional(want))
		v.do(Command{Kind: Purge, Account: 1})
	}
	counts(Cent, 0, Cent)
	v.do(Command{Kind: DefineSymbol, SymbolSpec: &SymbolSpec{Name: "XYZ", PriorClose: 7 * Dollar, NoProtection: true}})
	counts(Cent, 0, 7*Dollar)
	v.sale(ten)
	counts(Cent, 0, ten)
	counts(0, Market, 11*Dollar-1) // the top of the collar, not its bottom
	v.quote(9*Dollar, 0)
	counts(Cent, 0, 9*Dollar)
	counts(12*Dollar, 0, 12*Dollar)
	v.quote(20*Dollar, 0)
	counts(0, Market, 20*Dollar)
}

func TestAPassiveSellBelowTheLastSaleCountsAtThatSale(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxNotional: dollars(1000)})
	v.sale(ten)
	v.want(v.order(Sell, 101, Dollar, 0), "rejected #1 notional-limit")
	v.do(v.order(Sell, 100, Dollar, 0))
	v.wantCredit(dollars(1000))
	if events := v.do(v.replacement(2, 50, 20*Dollar)); events[0].Display != Dollar {
		t.Errorf("the order was displayed at %s", events[0].Display)
	}
	v.wantCredit(dollars(1000))
}

func TestFillsAddUpToTheOrdersLimitThroughAReplace(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxNotional: dollars(2100)})
	v.do(by(2, v.order(Buy, 100, ten, Hidden)))
	v.do(v.order(Sell, 300, Dollar, Hidden)) // $1,000 filled, and $200 open
	v.quote(0, 0)
	v.do(Command{Kind: ReportSale, Symbol: xyz, Quantity: 100, Price: Dollar})
	v.want(v.replacement(2, 1201, Dollar), "rejected #3 notional-limit")
	v.do(v.replacement(2, 300, 11*Dollar/2))
	v.do(by(2, v.order(Buy, 100, 5*Dollar, Hidden)))
	v.do(by(2, v.order(Buy, 100, 5*Dollar, Hidden)))
	v.do(by(2, v.order(Buy, 100, 5*Dollar, Hidden)))
	v.want(v.replacement(4, 400, Dollar),
		"replaced #8 300, executed #8 100, executed #5 100, executed #8 100, executed #6 100, canceled #8 100 limit")
	v.wantCredit(dollars(2000))
}

func TestFillsFromBeforeALimitCountTowardsIt(t *testing.T) {
	v := small(t)
	v.do(by(2, v.order(Buy, 100, ten, 0)))
	v.quote(ten, 0)
	v.do(v.order(Sell, 200, Cent, Hidden))
	v.limit(AccountSpec{MaxNotional: dollars(1999)})
	v.want(by(2, v.order(Buy, 100, ten, IOC)), "accepted #3 100, canceled #2 100 limit, canceled #3 100 ioc")
}

func TestARestingSellIsCancelledAndTheTakerGoesOn(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxCredit: dollars(1000)})
	v.do(v.order(Sell, 100, ten, Hidden))
	v.quote(11*Dollar, 0)
	v.do(by(3, v.order(Sell, 100, 12*Dollar, 0)))
	v.want(by(2, v.order(Buy, 100, 12*Dollar, IOC)), "accepted #3 100, canceled #1 100 limit, executed #3 100, executed #2 100")
	v.wantCredit(0)
}

func TestALoweredLimitStopsNoFillAtTheCountedPrice(t *testing.T) {
	v := small(t)
	v.do(v.order(Sell, 100, ten, 0))
	v.limit(AccountSpec{MaxCredit: 1, MaxNotional: 1})
	v.want(by(2, v.order(Buy, 100, ten, IOC)), "accepted #2 100, executed #2 100, executed #1 100")
}

func TestAMarketBuyStaysUnderItsCountedPrice(t *testing.T) {
	start := func() *venue {
		v := small(t)
		v.limit(AccountSpec{MaxCredit: dollars(1_000_000)})
		v.sale(ten)
		return v
	}
	v := start()
	v.quote(0, ten)
	v.do(v.order(Buy, 100, 0, Market))
	v.sale(ten + 90*Cent)
	v.quote(0, 11*Dollar+50*Cent)
	v.want(by(2, v.order(Sell, 100, ten, IOC)), "accepted #2 100, canceled #1 100 limit, canceled #2 100 ioc")

	for sell, want := range map[Price]string{
		11 * Dollar:      "auctioned, executed #2 100, executed #3 100, canceled #1 100 expired, session-changed",
		11*Dollar - Cent: "auctioned, executed #1 100, executed #3 100, canceled #2 100 expired, session-changed",
	} {
		v = start()
		v.do(v.order(Buy, 100, 0, Market|OnClose))
		v.sale(sell)
		v.do(by(2, v.order(Buy, 100, 12*Dollar, OnClose)))
		v.do(by(3, v.order(Sell, 100, sell, OnClose)))
		v.want(Command{Kind: SetSession, Session: Late}, want)
	}
}

func TestAnAuctionGivesTheSharesOfASellOverItsLimitToTheNext(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxCredit: dollars(2050)})
	v.sale(ten)
	v.do(v.order(Sell, 100, 9*Dollar, OnClose))
	v.do(v.order(Sell, 100, 9*Dollar, OnClose))
	v.do(by(3, v.order(Sell, 100, ten+30*Cent, OnClose)))
	v.do(by(2, v.order(Buy, 200, ten+40*Cent, OnClose)))
	v.sale(ten + 40*Cent)
	v.want(Command{Kind: SetSession, Session: Late},
		"canceled #2 100 limit, auctioned, executed #4 200, executed #1 100, executed #3 100, session-changed")
	v.wantCredit(dollars(1040))
}

func TestARouteIsCountedAtItsPrice(t *testing.T) {
	v := routed(t)
	v.limit(AccountSpec{MaxCredit: dollars(2300)})
	v.sale(ten)
	v.quote(ten, 0)
	v.do(v.order(Sell, 209, 0, Market|Route))
	counted := (11*Dollar - 1).Times(209)
	v.want(Command{Kind: SetQuote, Symbol: xyz, Quote: Quote{Bid: 11 * Dollar}}, "repriced #1 109 pegged, routed #1 100")
	v.wantCredit(counted + 100)
	v.want(Command{Kind: SetQuote, Symbol: xyz, Quote: Quote{Bid: 12 * Dollar}}, "repriced #1 9 pegged, cancel-pending #1 200, canceled #1 9 limit")
	v.do(Command{Kind: RouteFill, Ref: 2, Quantity: 40, Price: 11 * Dollar})
	v.do(Command{Kind: RecallRoutes})
	v.wantCredit(dollars(440))
}

func TestReplacingAReserveOrderFreesItsChildrenToo(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxCredit: ten.Times(300)})
	v.do(v.order(Buy, 300, ten, Reserve))
	v.want(v.replacement(1, 301, ten), "rejected #2 credit-limit")
	v.want(v.replacement(1, 300, ten), "withdrawn #1 100, replaced #3 300, rested #3 100, rested #3 200")
}

func TestASellThatAnAuctionCancelsFreesItsCreditForTheNext(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxCredit: dollars(1850)})
	v.sale(9 * Dollar)
	v.do(v.order(Sell, 100, 9*Dollar, OnClose))
	v.do(v.order(Sell, 100, 9*Dollar, OnClose))
	v.do(by(2, v.order(Buy, 100, ten, OnClose)))
	v.sale(ten)
	v.want(Command{Kind: SetSession, Session: Late}, "canceled #1 100 limit, auctioned, executed #3 100, executed #2 100, session-changed")
	v.wantCredit(dollars(1000))
}

// All the sells are needed. Each that fails brings in one a tick higher, at which the next one fails.
func TestAnAuctionFindsItsPriceOnlySoOften(t *testing.T) {
	const capped = 20
	v := newVenue(t, Config{MaxOrders: 100})
	v.sale(ten)
	v.do(by(2, v.order(Buy, 100*(capped+1), ten+40*Cent, OnClose)))
	for i := range Price(capped) {
		id := AccountID(3 + i)
		v.do(Command{Kind: DefineAccount, Account: id, AccountSpec: &AccountSpec{MaxNotional: (ten + i*Cent).Times(100)}})
		v.do(by(id, v.order(Sell, 100, ten, OnClose)))
		v.do(by(2, v.order(Sell, 100, ten+(i+1)*Cent, OnClose)))
	}
	var dropped int
	var filled [Sell + 1]Quantity
	for _, e := range v.do(Command{Kind: SetSession, Session: Late}) {
		if e.Reason == OverLimit {
			dropped++
		}
		if e.Kind == Executed {
			filled[e.Side] += e.Quantity
		}
	}
	if dropped != 9 || filled[Buy] != 100*capped || filled[Sell] != filled[Buy] {
		t.Errorf("%d sells were dropped, and the fills are %v", dropped, filled)
	}
}
