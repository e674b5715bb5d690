package replay

import (
	"fmt"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

// Report is the outcome of Play.
type Report struct {
	// Events were replayed, and Skipped were not.
	Events  int `json:"events"`
	Skipped int `json:"skipped"`
	// Trades and Shares count those in which an order of the file was the taker.
	Trades int         `json:"trades"`
	Shares core.Volume `json:"shares"`
	// Executions counts the real market's executions that were replayed, and
	// SameOrder those that gave one whole fill, on the order that it filled.
	Executions int `json:"executions"`
	SameOrder  int `json:"same_order"`
	// Stale counts the trades of an add with an order that the file still had
	// open. The add rested in the real market, so the file lacks a delete.
	Stale int `json:"stale,omitempty"`
	// Resting counts the orders that are open at the end. Bid and Offer are
	// their best prices, or zero.
	Resting int        `json:"resting"`
	Bid     core.Price `json:"bid"`
	Offer   core.Price `json:"offer"`
}

func (r *Report) summarize(open map[ouch.Ref]*order) {
	r.Resting = len(open)
	for _, o := range open {
		if price := core.Price(o.price); o.side == ouch.Buy {
			r.Bid = max(r.Bid, price)
		} else if r.Offer == 0 || price < r.Offer {
			r.Offer = price
		}
	}
}

// String lays the report out for a terminal.
func (r *Report) String() string {
	shown := func(p core.Price) string {
		if p == 0 {
			return "-"
		}
		return p.String()
	}
	return fmt.Sprintf(`events       %d replayed, %d skipped
trades       %d, for %d shares
executions   %d replayed; %d filled the very order that the real market did
resting      %d orders
final quote  %s x %s
`, r.Events, r.Skipped, r.Trades, r.Shares, r.Executions, r.SameOrder, r.Resting, shown(r.Bid), shown(r.Offer))
}
