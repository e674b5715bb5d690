package audit_test

import (
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/tools/internal/audit"
)

// story numbers its commands' refs, and puts them in the first symbol.
func story(commands ...core.Command) []core.Command {
	all := []core.Command{
		{Kind: core.DefineSymbol, SymbolSpec: &core.SymbolSpec{Name: "XYZ", PriorClose: 1000 * core.Cent, NoProtection: true}},
		{Kind: core.DefineAccount, Account: router, AccountSpec: &core.AccountSpec{Roles: core.Router}},
		{Kind: core.Connect, Account: router},
	}
	for i, c := range commands {
		if c.Symbol = 1; c.Kind == core.Enter {
			c.Ref = core.Ref(i + 1)
		}
		all = append(all, c)
	}
	return all
}

// The accounts of a story. The twin of a trial with no seed lacks the first's hidden orders.
const (
	hider core.AccountID = iota + 1
	buyer
	seller
	router
)

func buy(shares core.Quantity, cents core.Price, in core.Instructions) core.Command {
	c := core.Command{Kind: core.Enter, Account: buyer, Side: core.Buy, Quantity: shares, Price: cents * core.Cent, Instructions: in}
	if in&core.Reserve != 0 {
		c.Show = 100
	}
	return c
}

func sell(shares core.Quantity, cents core.Price, in core.Instructions) core.Command {
	c := buy(shares, cents, in)
	c.Account, c.Side = seller, core.Sell
	return c
}

func hiders(c core.Command) core.Command {
	c.Account = hider
	return c
}

func quote(bid, offer core.Price) core.Command {
	return core.Command{Kind: core.SetQuote, Quote: core.Quote{Bid: bid * core.Cent, Offer: offer * core.Cent}}
}

func session(s core.Session) core.Command { return core.Command{Kind: core.SetSession, Session: s} }

func limits(account core.AccountID, spec core.AccountSpec) core.Command {
	return core.Command{Kind: core.DefineAccount, Account: account, AccountSpec: &spec}
}

const tenThousand = 10_000 * core.Notional(core.Dollar)

var oldFaults = []struct {
	name     string
	check    audit.Check
	commands []core.Command
}{
	{"wide-quote reference", audit.AuctionCollar, story(
		session(core.Early), buy(100, 100, 0), sell(100, 100_000, 0),
		buy(1000, 0, core.Market|core.OnOpen), sell(1000, 0, core.Market|core.OnOpen), session(core.Core))},
	{"walking collar", audit.WithinCollar, story(
		quote(900, 1000), sell(100, 1090, 0), sell(100, 1180, 0), buy(200, 0, core.Market), quote(900, 1300))},
	{"recall through the away offer", audit.WithinAway, story(
		quote(1000, 1002), sell(100, 1050, 0), buy(100, 1060, core.Route), core.Command{Kind: core.RecallRoutes})},
	{"entry-order arrival", audit.BestReleased, story(
		sell(100, 1000, 0), buy(100, 1001, core.InLate), buy(100, 1005, core.InLate), session(core.Late))},
	{"pegged reserve through the away offer", audit.WithinAway, story(
		quote(1005, 1010), buy(300, 1005, core.Peg|core.Reserve), quote(0, 1002), sell(300, 1000, core.IOC))},
	{"bands in an auction", audit.AuctionVolume, story(
		core.Command{Kind: core.SetBands, Bands: core.Bands{Upper: 1010 * core.Cent}}, core.Command{Kind: core.Halt},
		buy(100, 1020, 0), sell(100, 1020, 0), core.Command{Kind: core.Resume})},
	{"notional limit", audit.MaxNotional, story(
		limits(seller, core.AccountSpec{MaxNotional: tenThousand}), buy(1000, 10_000, core.Hidden), sell(1000, 1, 0))},
	{"credit limit", audit.MaxCredit, story(
		limits(seller, core.AccountSpec{MaxCredit: tenThousand}), buy(1000, 10_000, core.Hidden), sell(1000, 1, 0))},
	{"telling order numbers", audit.TwinNumbers, story(hiders(buy(100, 900, core.Hidden)), sell(100, 1100, core.IOC))},
}

func TestCatchesTheFaultsOfTheFirstRevision(t *testing.T) {
	for _, old := range oldFaults {
		t.Run(old.name, func(t *testing.T) {
			if !(trial{revision: core.FirstRevision}).fails(old.check, old.commands) {
				t.Errorf("%s passes under the first revision", old.check)
			}
			today := trial{}.start(audit.NewTally())
			for _, c := range old.commands {
				for _, fault := range today.apply(c) {
					t.Errorf("today: %s: %s", fault.Check, fault.Detail)
				}
			}
		})
	}
}
