package core_test

import (
	"testing"

	. "github.com/plinth-exchange/plinth/core" //nolint:revive // commands read best unqualified
)

// routed has account 3 logged in as a router.
func routed(t *testing.T) *venue {
	v := small(t)
	v.roles(3, Router)
	v.do(Command{Kind: Connect, Account: 3})
	return v
}

func (v *venue) roles(id AccountID, roles Roles) {
	v.do(Command{Kind: DefineAccount, Account: id, AccountSpec: &AccountSpec{Roles: roles}})
}

// wantRouter sends an order that can be routed. Account 0 means that it is not.
func (v *venue) wantRouter(want AccountID) {
	v.Helper()
	v.quote(0, ten)
	if got := v.do(v.order(Buy, 1, ten, Route|IOC))[1]; got.OtherAccount != want {
		v.Errorf("got %+v, want a route to account %d", got, want)
	}
}

func TestRoutingIsOnWhileAnyRouterIsLoggedIn(t *testing.T) {
	v := newVenue(t, Config{MaxOrders: 1000, MaxAccounts: 4})
	for _, id := range []AccountID{3, 2} {
		v.roles(id, Router)
		v.do(Command{Kind: Connect, Account: id})
	}
	v.wantRouter(2)
	v.do(Command{Kind: Disconnect, Account: 2})
	v.wantRouter(3)
	v.roles(3, Quotes)
	v.wantRouter(0)
	v.roles(3, Router)
	v.wantRouter(3)

	events := v.do(Command{Kind: RecallRoutes})
	if events[0].OtherAccount != 2 || events[2].OtherAccount != 3 {
		t.Errorf("the routes did not return from their own routers: %+v", events)
	}
	v.roles(3, Router)
	v.do(Command{Kind: Connect, Account: 1})
	v.wantRouter(0)
	v.do(Command{Kind: Connect, Account: 2})
	v.do(Command{Kind: Disconnect, Account: 2})
	v.wantRouter(3)
	v.do(Command{Kind: SetSession, Session: Closed})
	v.do(Command{Kind: SetSession, Session: Core})
	v.wantRouter(3)
}

func TestARecallGivesBackOnlyTheSizeOfTheSameQuote(t *testing.T) {
	v := routed(t)
	v.quote(0, ten)
	v.do(v.order(Buy, 30, ten, Route))
	v.quote(0, ten)
	v.do(v.order(Buy, 45, ten, Route))
	v.do(Command{Kind: RecallRoutes})
	if state, _ := v.Symbol(xyz); state.Away.OfferSize != 100 {
		t.Errorf("%d shares are offered away", state.Away.OfferSize)
	}
}

func TestASymbolWithOnlyRoutedSharesKeepsItsTick(t *testing.T) {
	v := routed(t)
	v.quote(0, ten)
	v.do(v.order(Buy, 100, ten, Route))
	v.want(Command{Kind: DefineSymbol, SymbolSpec: &SymbolSpec{Name: "XYZ", Tick: Cent / 2}}, "rejected in-use")
	v.want(Command{Kind: DefineSymbol, SymbolSpec: &SymbolSpec{Name: "ABC", Tick: Cent / 2}}, "symbol-defined")
}
