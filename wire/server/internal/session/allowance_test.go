package session

import (
	"bytes"
	"strings"
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server/internal/auth"
)

func TestAHighRateAllowsALongPipeline(t *testing.T) {
	r := newRig(t, User{core.AccountSpec{Name: "fast", MaxRate: 4 * idleBurst}, must(auth.Plain("demo"))})
	p := r.login(loopback, "fast", "demo")
	p.send(bytes.Repeat(frames(&ouch.Cancel{Ref: 7}), 3*idleBurst)).expect("A")
}

func TestADroppedAccountIsLeftWithNoOrders(t *testing.T) {
	r := newRig(t, User{core.AccountSpec{Name: "slow", MaxRate: 10}, must(auth.Plain("demo"))})
	symbol, _ := ouch.NewSymbol("XYZ")
	p := r.login(loopback, "slow", "demo").send(frames(&ouch.Enter{
		Ref: 1, Side: ouch.Buy, Quantity: 1, Symbol: symbol, Price: ouch.Dollar, TimeInForce: ouch.Day,
		Display: ouch.Displayed, Capacity: ouch.Agency, ISO: ouch.No, Cross: ouch.Continuous,
	}))
	expectOpen := func(want int) {
		t.Helper()
		var open int
		if err := r.Matcher.Inspect(t.Context(), func(v matcher.View) { open = v.Engine.Account(1).OpenOrders }); err != nil || open != want {
			t.Fatalf("%d orders are open, want %d (%v)", open, want, err)
		}
	}
	expectOpen(1)
	p.send(bytes.Repeat(frames(&ouch.Query{}), 3*idleBurst)).read()
	expectOpen(0)
}

func TestQuotesCannotUseUpTheDisksReserve(t *testing.T) {
	r := newRig(t, User{core.AccountSpec{Name: "quotes", Roles: core.Quotes}, must(auth.Plain("demo"))})
	symbol, _ := ouch.NewSymbol("XYZ")
	flood := bytes.Repeat(frames(&ouch.Quote{Symbol: symbol, Bid: ouch.Dollar, Offer: 2 * ouch.Dollar}), 3*idleBurst)
	p := r.login(loopback, "quotes", "demo")
	p.send(flood).expect("A")
	r.SetCancelsOnly(true)
	if got := strings.Join(p.send(flood).read(), "|"); !strings.Contains(got, "100 a second") {
		t.Errorf("got %q", got)
	}
}

func TestQuotesAreBoundedByTheAccountsRate(t *testing.T) {
	r := newRig(t, User{core.AccountSpec{Name: "quotes", Roles: core.Quotes, MaxRate: 500}, must(auth.Plain("demo"))})
	symbol, _ := ouch.NewSymbol("XYZ")
	quote := frames(&ouch.Quote{Symbol: symbol, Bid: ouch.Dollar, Offer: 2 * ouch.Dollar})
	p := r.login(loopback, "quotes", "demo")
	p.send(bytes.Repeat(quote, idleBurst-1)).expect("A")
	if got := strings.Join(p.send(bytes.Repeat(quote, idleBurst)).read(), "|"); !strings.Contains(got, "500 a second") {
		t.Errorf("got %q", got)
	}
}

func TestARestoredAccountOwesNothing(t *testing.T) {
	user := User{core.AccountSpec{Name: "ann"}, must(auth.Plain("demo"))}
	r := newRig(t, user)
	r.login(loopback, "ann", "demo").send(bytes.Repeat(frames(&ouch.Cancel{Ref: 7}), 3*idleBurst))
	r.admit(nil, nil)
	user.Spec.MaxRate = 10
	r.admit([]core.AccountID{1}, []User{user})
	r.login(loopback, "ann", "demo").send(frames(&ouch.Query{})).expect("A|Q0")
}
