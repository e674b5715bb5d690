package audit

import (
	"slices"

	"github.com/plinth-exchange/plinth/core"
)

const selfTradeModes = core.CancelNewest | core.CancelOldest | core.CancelBoth | core.Decrement

// told leaves out what only the owner of the withheld orders hears of them. A new order's number
// comes apart, to be compared last, since it says whether the order went on to be displayed.
func (t *Twin) told(events []core.Event) (told, numbers []core.Event) {
	for _, e := range events {
		own, secret := e.Account == t.account, t.secret(key{e.Account, e.Ref}) != ""
		switch {
		case e.Kind == core.Accepted || e.Kind == core.Replaced:
			if !own {
				numbers = append(numbers, e)
				e.ID = 0
				told = append(told, e)
			}
		case own && e.Kind == core.Rejected:
		case !secret:
			told = append(told, e)
		case e.ID != 0:
			told = append(told, core.Event{
				Kind: e.Kind, Account: e.Account, Ref: e.Ref, Symbol: e.Symbol, Side: e.Side,
				ID: e.ID, OldID: e.OldID, Display: e.Display, Shown: e.Shown,
			})
		}
	}
	return told, numbers
}

// revealed finds the first event in which a withheld order trades, here or away,
// goes on display, or meets an order of its own firm.
func (t *Twin) revealed(events []core.Event) (int, Exception) {
	for i := range events {
		e := &events[i]
		secret := t.secret(key{e.Account, e.Ref})
		switch {
		case secret != "" && (e.Kind == core.Executed || e.Kind == core.Routed),
			e.Liquidity.Taker() && e.Kind == core.Executed && t.secret(key{e.OtherAccount, e.OtherRef}) != "":
			return i, TwinTraded
		case secret != "" && secret != Reserve && e.Kind == core.Rested && e.ID != 0,
			secret != "" && e.Kind == core.Refilled:
			return i, TwinShown
		case secret != "" && selfTrade(e):
			for i > 0 && (leadsToCancel(events[i-1]) || selfTrade(&events[i-1])) {
				i--
			}
			return i, TwinSelfTrade
		}
	}
	return len(events), ""
}

func selfTrade(e *core.Event) bool {
	return e.Kind == core.Canceled && e.Reason >= core.SelfTradeNewest && e.Reason <= core.SelfTradeDecrement
}

// judge decides whether the first difference between twins is one that the rulebook allows.
func (t *Twin) judge(told, twin core.Event) {
	a := t.auditor
	if exception := t.exception(&told, &twin); exception != "" {
		a.excuse(exception)
		return
	}
	check, renumbered := TwinEvents, twin
	renumbered.ID, renumbered.OldID = told.ID, told.OldID
	switch {
	case renumbered == told:
		check = TwinNumbers
	case told.Kind == core.Canceled && told.Reason == core.OverLimit:
		check = TwinCancels
	case t.releasing():
		check = TwinRelease
	case told.Kind == core.Executed && twin.Kind == core.Executed:
		check = TwinTakers
	}
	a.fault(check, "with account %d's hidden orders: %s; without them: %s", t.account, Describe(told), Describe(twin))
}

func (t *Twin) exception(told, twin *core.Event) Exception {
	either := func(kind core.EventKind) bool { return told.Kind == kind || twin.Kind == kind }
	some := func(test func(withheld) bool) bool {
		return slices.ContainsFunc(t.withheld, func(w withheld) bool {
			return (w.market == t.auditor.market(told.Symbol) || w.market == t.auditor.market(twin.Symbol)) && test(w)
		})
	}
	inAuctions := func(w withheld) bool { return !w.is(core.Hidden | core.MPL | core.IOC) }
	switch {
	case either(core.Imbalance) && some(func(w withheld) bool { return inAuctions(w) && w.secret != Reserve }):
		return TwinImbalance
	case either(core.Auctioned) && some(inAuctions):
		return TwinAuction
	case some(func(w withheld) bool { return t.prevents(w, told) }):
		return TwinSelfTrade
	case some(func(w withheld) bool { return t.blocks(w, twin) }):
		return TwinBlocking
	}
	return ""
}

// prevents reports whether e could be self-trade prevention against w.
func (t *Twin) prevents(w withheld, e *core.Event) bool {
	a := t.auditor
	firm := a.account(w.account).spec.Firm
	sameFirm := e.Account == w.account || firm != "" && firm == a.account(e.Account).spec.Firm
	return selfTrade(e) && sameFirm && w.is(selfTradeModes) && w.side != sideOf(e.Side)
}

// blocks reports whether e, which came only without w, is a meeting with an MPL-ALO order that w could block.
func (t *Twin) blocks(w withheld, e *core.Event) bool {
	prevented := selfTrade(e) || e.Kind == core.Canceled && e.Reason == core.OverLimit
	return slices.ContainsFunc(w.market.orders, func(o *order) bool {
		party := o.key == key{e.Account, e.Ref} || o.key == key{e.OtherAccount, e.OtherRef}
		return o.isAll(core.MPL|core.ALO) && o.side != w.side && w.asked()+o.asked() >= 0 &&
			(prevented || e.Kind == core.Executed && party)
	})
}
