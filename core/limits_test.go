package core_test

import (
	"math"
	"testing"
	"time"

	. "github.com/plinth-exchange/plinth/core" //nolint:revive // commands read best unqualified
)

func TestOrderLimits(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxShares: 200, MaxNotional: ten.Times(150), MaxOpenOrders: 2})
	v.want(v.order(Buy, 201, Cent, 0), "rejected #1 share-limit")
	v.want(v.order(Buy, 151, ten, 0), "rejected #2 notional-limit")
	v.want(v.order(Buy, 150, ten, 0), "accepted #3 150, rested #3 150")
	v.want(v.order(Buy, 200, Cent, 0), "accepted #4 200, rested #4 200")
	v.want(v.order(Buy, 1, Cent, 0), "rejected #5 open-order-limit")
	v.want(v.order(Buy, 1, Cent, IOC), "accepted #6 1, canceled #6 1 ioc")
	v.want(v.replacement(4, 201, Cent), "rejected #7 share-limit")
	v.want(v.replacement(4, 100, Cent), "withdrawn #4 200, replaced #8 100, rested #8 100")

	// A Market order counts at the top of its collar: $11 here.
	v.do(Command{Kind: SetQuote, Symbol: abc, Quote: Quote{Offer: ten}})
	v.do(Command{Kind: Cancel, Account: 1, Ref: 8})
	v.want(inSymbol(abc, v.order(Buy, 137, 0, Market)), "rejected #9 notional-limit")
	v.want(inSymbol(abc, v.order(Sell, 1, 0, Market|OnClose)), "rejected #10 no-quote")
	v.want(inSymbol(abc, v.order(Buy, 136, 0, Market)), "accepted #11 136, rested #11 136 pegged")
}

func TestCreditCountsOpenOrdersAndFills(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxCredit: ten.Times(300)})
	credit := func(want Notional) {
		t.Helper()
		if got := v.Account(1).CreditUsed; got != want {
			t.Errorf("credit is %s, want %s", got, want)
		}
	}
	v.do(by(2, v.order(Sell, 100, 9*Dollar, 0)))
	v.do(v.order(Buy, 200, ten, 0))
	credit(1900 * Notional(Dollar))
	v.want(v.order(Sell, 56, 2*ten, 0), "rejected #3 credit-limit")
	v.want(v.order(Sell, 55, 2*ten, 0), "accepted #4 55, rested #4 55")
	v.want(v.replacement(2, 201, ten), "rejected #5 credit-limit")
	v.want(v.replacement(2, 300, 5*Dollar), "withdrawn #2 100, replaced #6 200, rested #6 200")
	v.do(Command{Kind: Purge, Account: 1})
	credit(900 * Notional(Dollar))
	v.do(Command{Kind: SetSession, Session: Closed})
	credit(0)
}

func TestCreditCannotOverflow(t *testing.T) {
	const orders = 2000 // twice what 64 bits hold
	v := newVenue(t, Config{MaxOrders: orders + 1})
	for range orders {
		v.do(v.order(Buy, MaxQuantity, MaxPrice, 0))
	}
	v.limit(AccountSpec{MaxCredit: math.MaxInt64})
	v.want(v.order(Buy, 1, MinPrice, 0), "rejected #2001 credit-limit")
	v.do(Command{Kind: Purge, Account: 1})
	if got := v.Account(1); got.CreditUsed != 0 || got.OpenOrders != 0 {
		t.Errorf("the account is left with %+v", got)
	}
}

func TestRateLimitLetsCancelsThrough(t *testing.T) {
	v := small(t)
	v.now = Time(time.Hour)
	v.limit(AccountSpec{MaxRate: 2})
	v.want(v.order(Buy, 1, ten, 0), "accepted #1 1, rested #1 1")
	v.want(v.order(Buy, 1, ten, 0), "accepted #2 1, rested #2 1")
	v.want(v.order(Buy, 1, ten, 0), "rejected #3 rate-limit")
	v.want(Command{Kind: Cancel, Account: 1, Ref: 1}, "canceled #1 1 user")
	v.now += Time(time.Second/2) - 1
	v.want(v.replacement(2, 2, ten), "rejected #4 rate-limit")
	v.now++
	v.want(v.order(Buy, 1, ten, 0), "accepted #5 1, rested #5 1")
	v.now -= Time(time.Minute)
	v.want(v.order(Buy, 1, ten, 0), "rejected #6 rate-limit")
	v.want(Command{Kind: MassCancel, Account: 1, Ref: 7}, "mass-canceled #7, canceled #2 1 user, canceled #5 1 user")
	v.ref, v.now = 7, v.now+Time(time.Second)
	v.want(v.order(Buy, 1, ten, 0), "accepted #8 1, rested #8 1")
}

func TestAnAccountCannotLiftTheOperatorsBlock(t *testing.T) {
	v := small(t)
	v.do(v.order(Buy, 100, ten, 0))
	v.want(Command{Kind: Disable, Account: 1, Ref: 2}, "disabled #2")
	v.ref = 2
	v.want(v.replacement(1, 200, ten), "rejected #3 disabled")
	v.want(Command{Kind: Block, Account: 1}, "disabled")
	v.want(Command{Kind: Enable, Account: 1, Ref: 4}, "disabled #4")
	v.ref = 4
	v.want(v.order(Buy, 100, ten, 0), "rejected #5 disabled")
	v.want(Command{Kind: Cancel, Account: 1, Ref: 1}, "canceled #1 100 user")
	v.want(Command{Kind: Unblock, Account: 1}, "enabled")
	v.want(v.order(Buy, 100, ten, 0), "accepted #6 100, rested #6 100")
}

func TestMassCancelAndDisconnect(t *testing.T) {
	v := small(t)
	v.do(inSymbol(abc, v.order(Buy, 1, ten, 0)))
	v.do(v.order(Sell, 2, ten, 0))
	v.do(inSymbol(abc, v.order(Buy, 3, ten+Cent, Hidden)))
	v.do(by(2, inSymbol(abc, v.order(Buy, 4, ten, 0))))
	v.want(Command{Kind: MassCancel, Account: 1, Ref: 5, Symbol: 3}, "rejected #5 symbol")
	v.want(Command{Kind: MassCancel, Account: 1, Ref: 6, Symbol: abc}, "mass-canceled #6, canceled #1 1 user, canceled #3 3 user")
	v.want(Command{Kind: Disconnect, Account: 1}, "")
	v.limit(AccountSpec{CancelOnDisconnect: true})
	v.want(Command{Kind: Disconnect, Account: 1}, "canceled #2 2 disconnect")
	v.want(Command{Kind: Purge, Account: 2}, "canceled #4 4 operator")
}

func TestRoutesCannotCrowdOutOrders(t *testing.T) {
	v := small(t)
	v.do(Command{Kind: DefineAccount, Account: 3, AccountSpec: &AccountSpec{Roles: Router}})
	v.do(Command{Kind: Connect, Account: 3})
	v.do(Command{Kind: SetQuote, Symbol: xyz, Quote: Quote{Offer: ten, OfferSize: 1000}})
	for range 5 {
		v.do(v.order(Buy, 1, ten, Route))
	}
	v.want(v.order(Buy, 1, ten, Route), "accepted #6 1, rested #6 1 away-quote")
	if status := v.Status(); status.OpenRoutes != 5 || status.PoolUsed != 11 {
		t.Errorf("the status is %+v", status)
	}
}

func TestALoweredRateHoldsAnAccountUpForASecondAtMost(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxRate: 100})
	for range 100 {
		v.do(v.order(Buy, 1, ten, IOC))
	}
	v.limit(AccountSpec{MaxRate: 2})
	v.want(v.order(Buy, 1, ten, 0), "rejected #101 rate-limit")
	v.now += Time(time.Second / 2)
	v.want(v.order(Buy, 1, ten, 0), "accepted #102 1, rested #102 1")
}

func TestFloatingOrderLimit(t *testing.T) {
	for in, floats := range map[Instructions]bool{
		MPL: true, Peg: true, Market: true, Hidden: true, Reserve: true, ALO: true,
		0: false, NDR: false, MPL | IOC: false, Market | OnClose: false,
	} {
		v := small(t)
		v.limit(AccountSpec{MaxFloatingOrders: 1})
		v.do(Command{Kind: SetQuote, Symbol: xyz, Quote: Quote{Bid: ten, Offer: ten + 10*Cent}})
		v.do(inSymbol(abc, v.order(Buy, 100, ten, Hidden)))
		if first := v.do(v.order(Buy, 200, ten, in))[0]; (first.Reason == OpenOrderLimit) != floats || (first.Kind == Rejected) != floats {
			t.Errorf("%q at the limit: %s %s", in, first.Kind, first.Reason)
		}
	}
}

func TestAFloatingOrderGivesItsPlaceBack(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{MaxFloatingOrders: 1})
	hide := func(old Ref, in Instructions) Command {
		cmd := v.replacement(old, 100, ten)
		cmd.Instructions, cmd.Changes = in, Hidden
		return cmd
	}
	v.do(v.order(Buy, 100, ten, Hidden))
	v.do(v.order(Buy, 100, ten, 0))
	v.want(hide(2, Hidden), "rejected #3 open-order-limit")
	v.want(hide(1, Hidden), "replaced #4 100, rested #4 100")
	v.want(hide(4, 0), "replaced #5 100, rested #5 100")
	v.want(hide(2, Hidden), "withdrawn #2 100, replaced #6 100, rested #6 100")
	v.do(by(2, v.order(Sell, 200, ten, 0)))
	v.want(v.order(Buy, 100, ten, Hidden), "accepted #8 100, rested #8 100")
}
