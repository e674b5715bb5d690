package export

import (
	"cmp"
	"context"
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
)

var tradeColumns = []string{
	"day", "time", "match", "symbol", "quantity", "price", "kind", "taker",
	"buy_account", "buy_ref", "buy_client_id", "sell_account", "sell_ref", "sell_client_id",
}

// trade has the Executed events of its two sides. A fill by another market lacks one.
type trade struct {
	buy, sell *core.Event
	quantity  core.Quantity
}

type orderKey struct {
	day     core.Day
	account core.AccountID
	ref     core.Ref
}

// Trades writes the trades as CSV. It writes nothing if the log is damaged.
func Trades(ctx context.Context, w io.Writer, folder *journal.Folder, options Options) error {
	// A first pass finds the orders that trade, so that the others cost no memory.
	ids, last := map[orderKey]*string{}, uint64(0)
	if err := walk(ctx, folder, options.Day, func(e *journal.Entry, _ names) error {
		for _, o := range e.Outcomes {
			if o.Kind == core.Executed {
				ids[orderKey{e.Day, o.Account, o.Ref}] = nil
			}
		}
		last = e.Number
		return nil
	}); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	_ = out.Write(tradeColumns) // Error reports it
	err := walk(ctx, folder, options.Day, func(e *journal.Entry, n names) error {
		if e.Number > last { // a running exchange has added it since
			return nil
		}
		c, key := &e.Command, orderKey{e.Day, e.Command.Account, e.Command.Ref}
		if id, trades := ids[key]; trades && id == nil && (c.Kind == core.Enter || c.Kind == core.Replace) && cmp.Or(c.Day, e.Day) == e.Day {
			ids[key] = new(clientID(c)) // only the first: any other is a resend
		}
		for _, t := range tradesOf(e.Outcomes) {
			if err := out.Write(t.row(e, n, ids)); err != nil {
				return err
			}
		}
		return nil
	})
	out.Flush()
	return cmp.Or(err, out.Error())
}

// tradesOf pairs the fills of each match. An auction has many on each side,
// which are paired in their order, so that every share is listed once.
func tradesOf(outcomes []core.Event) (trades []trade) {
	var buys, sells []core.Event
	for i, e := range outcomes {
		switch {
		case e.Kind != core.Executed:
		case e.Liquidity == core.Away && e.Side == core.Buy:
			trades = append(trades, trade{buy: &outcomes[i], quantity: e.Quantity})
		case e.Liquidity == core.Away:
			trades = append(trades, trade{sell: &outcomes[i], quantity: e.Quantity})
		case e.Side == core.Buy:
			buys = append(buys, e)
		default:
			sells = append(sells, e)
		}
		for len(buys) > 0 && len(sells) > 0 {
			t := trade{&buys[0], &sells[0], min(buys[0].Quantity, sells[0].Quantity)}
			trades, buys, sells = append(trades, t), use(buys, t.quantity), use(sells, t.quantity)
		}
	}
	return trades
}

func use(fills []core.Event, quantity core.Quantity) []core.Event {
	if fills[0].Quantity -= quantity; fills[0].Quantity == 0 {
		return fills[1:]
	}
	return fills
}

func (t trade) row(e *journal.Entry, n names, ids map[orderKey]*string) []string {
	fill := cmp.Or(t.buy, t.sell)
	kind, taker := "continuous", ""
	switch {
	case fill.Liquidity == core.Away:
		kind = "away"
	case fill.Liquidity == core.InAuction:
		kind = fill.Auction.String()
	case fill.Liquidity.Taker():
		taker = "buy"
	default:
		taker = "sell"
	}
	party := func(f *core.Event) []string {
		if f == nil {
			return []string{"", "", ""}
		}
		id := cmp.Or(ids[orderKey{e.Day, f.Account, f.Ref}], new(""))
		return []string{cell(n.account(f.Account)), strconv.FormatUint(uint64(f.Ref), 10), cell(*id)}
	}
	return slices.Concat([]string{
		strconv.Itoa(int(e.Day)), timeText(e.Command.Time), strconv.FormatUint(uint64(fill.Match), 10),
		cell(n.symbol(fill.Symbol)), strconv.Itoa(int(t.quantity)), fill.Price.String(), kind, taker,
	}, party(t.buy), party(t.sell))
}

// cell keeps a spreadsheet from taking text for a formula, a number or a truth
// value. The semicolon is escaped because some locales start a new cell at one.
func cell(text string) string {
	text = strings.ReplaceAll(text, ";", `\x3b`)
	if text != "" && (!unicode.IsLetter(rune(text[0])) || strings.EqualFold(text, "true") || strings.EqualFold(text, "false")) {
		return "'" + text
	}
	return text
}
