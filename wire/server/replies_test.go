package server_test

import (
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

// The reduction leaves no round lot on offer, and so no NBO for the Market order.
func TestAModifyReportsWhatElseItCancels(t *testing.T) {
	p := start(t, server.Config{}).login("quotes")
	p.send(&ouch.Bands{Symbol: symbol("XYZ"), Upper: 10 * ouch.Dollar}, sell(1, 100, 1005), buy(2, 100, 0, market))
	p.send(&ouch.Modify{Ref: 1, Side: 'S', Quantity: 50})
	p.expectOnly("A 1", "A 2", "M 1 S 50", "C 2 100 Z")
}

func TestAnOrderThatHasWaitedIsToldItsNumberOnTheFeed(t *testing.T) {
	v := start(t, server.Config{})
	p := v.login("demo1")
	v.operate("symbols/XYZ/halt", "{}")
	p.send(buy(1, 100, 1000))
	private := p.message().(*ouch.Accepted).OrderID
	v.operate("symbols/XYZ/resume", "{}")
	shown := p.message().(*ouch.Restated).Options
	if private%2 != 0 || shown.PieceID != 1 || shown.DisplayPrice != 10*ouch.Dollar {
		t.Errorf("it was accepted as %d, and shown as %+v", private, shown)
	}
}

func TestAFillPastADollarLimitIsCancelledWithItsOwnCode(t *testing.T) {
	v := start(t, server.Config{Accounts: accounts(
		server.Account{Name: "buyer"}, server.Account{Name: "capped", MaxNotional: 10_000 * core.Notional(core.Dollar)},
	)})
	buyer, capped := v.login("buyer"), v.login("capped")
	buyer.send(buy(1, 1000, 1_000_000, hidden))
	buyer.expectOnly("A 1")
	capped.send(sell(1, 1000, 1))
	capped.expectOnly("A 1", "C 1 1000 L")
}

func TestReplacedEchoesItsOwnRequest(t *testing.T) {
	p := start(t, server.Config{}).login("demo1")
	id, _ := ouch.NewClOrdID("second")
	p.send(buy(1, 100, 1000), replace(1, buy(2, 100, 1001, hidden, func(m *ouch.Enter) { m.ClOrdID, m.TimeInForce = id, '5' })))
	p.expect("A 1")
	if m := p.message().(*ouch.Replaced); m.ClOrdID != id || m.TimeInForce != '5' || m.Display != 'N' {
		t.Errorf("the reply is %+v", m)
	}
}
