package model

import (
	"slices"
	"testing"

	"github.com/plinth-exchange/plinth/core"
)

// rarePaths are what random flows must reach for their agreement to mean much.
var rarePaths = []string{
	"a routable order goes on as an ISO",
	"an Inside Limit order goes on as an ISO",
	"an arriving ALO is removed",
	"a collar holds an auction back",
	"an auction has no reference",
	"a reserve fills in an auction",
	"a pegged order fills in an auction",
	"a reduction chooses between two children",
	"a replacement is already filled",
	"a replacement keeps the old midpoint",
	"a pegged piece holds its price",
	"a band lowers a piece that stands its ground",
	"a resting ALO is held below a displayed lock",
	"a price would be out of range",
	"a resting order is cancelled rather than moved",
	"price protection falls back",
	"a fill beats a pending cancel",
	"an Inside Limit order arrives again after a fill",
	"a return is cancelled in part",
	"shares return in a halt",
	"the day ends with a route open",
	"an ISO arrives after a wait",
	"a third round of settling changes something",
	"a refill routes",
	"a refill finds two children",
	"the older child has the later working time",
	"a refill has no peg",
	"a resting Market order is cancelled",
	"of two takers, the outranked one gives way",
	"of two takers, the earlier goes first",
	"a target is reached whatever its working time",
	"a remove while settling",
	"an earlier MPL-ALO takes",
	"a reserve takes",
	"a resting Market order takes",
	"a resting pegged order takes",
	"an MPL-ALO is blocked by a better price",
	"an MPL-ALO is blocked by a displayed lock",
	"an arriving MPL-ALO is blocked",
	"the older order takes in a self-trade",
	"an auction passes a band",
	"a closing auction matches an odd lot",
	"an auction drops a sell for a dollar limit",
	"a Market buy with dollar limits fills in an auction",
	"a spread is too wide for an auction's reference",
	"two stubs price no auction",
	"an auction has too many ticks to try",
	"a sell is marked anew",
	"a new collar cancels a Market order in place of a trade",
	"a Market order has no price to count at",
	"a replacement is refused for its real fills",
	"a sell is refused at the reference",
	"a replacement that adds no credit passes over the limit",
	"a Market buy meets a price above its count",
	"an auction checks a sell after another of its account",
	"a fill would pass max_notional",
	"a fill would pass max_credit",
	"a sell affords a price above its count",
	"a redefined symbol keeps its prior close",
	"a pegged reserve is lowered to A",
	"a route would pass a dollar limit",
	"two routers have routes open",
	"a resting Market order routes",
	"a recall restores the away size",
	"a recall comes after a newer quote",
	"a better waiting order arrives first",
	"the order entered first is the newer in a self-trade",
	"a replacement of no order keeps its ref",
	"a replacement counts decremented shares",
	"an order is raised",
	"a raise is refused",
	"an order would pass max_floating_orders",
}

// reasons are all that the model can give for a refusal or a cancellation.
var reasons = map[core.EventKind][]core.Reason{
	core.Rejected: {
		core.BadQuantity, core.BadPrice, core.BadCombination, core.BadDisplaySize, core.PriceProtection,
		core.NoMidpoint, core.NoQuote, core.MarketClosed, core.SymbolHalted, core.BadCommand, core.InUse,
		core.BadSide, core.EntryDisabled, core.RateLimit, core.ShareLimit, core.NotionalLimit, core.OpenOrderLimit, core.CreditLimit,
	},
	core.Canceled: {
		core.ByUser, core.ByOperator, core.Disconnected, core.Unfilled, core.Expired, core.Collar, core.NoQuote,
		core.PriceProtection, reprice, core.SelfTradeNewest, core.SelfTradeOldest, core.SelfTradeBoth, core.SelfTradeDecrement,
		core.OverLimit,
	},
}

// tally counts rare paths and reasons.
type tally map[string]int

func (t tally) add(counts map[string]int) {
	for path, n := range counts {
		t[path] += n
	}
}

func (t tally) count(outcomes []core.Event) {
	for i := range outcomes {
		if e := &outcomes[i]; e.Reason != 0 {
			t[e.Kind.String()+" "+e.Reason.String()]++
		}
	}
}

func (t tally) check(test *testing.T) {
	wanted := slices.Clone(rarePaths)
	for kind, list := range reasons {
		for _, why := range list {
			wanted = append(wanted, kind.String()+" "+why.String())
		}
	}
	slices.Sort(wanted)
	for _, path := range wanted {
		if test.Logf("%9d  %s", t[path], path); t[path] == 0 {
			test.Errorf("no flow reached %q", path)
		}
	}
	for path := range t {
		if !slices.Contains(wanted, path) {
			test.Errorf("%q is missing from the list of rare paths", path)
		}
	}
}
