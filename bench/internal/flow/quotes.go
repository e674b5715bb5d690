package flow

import (
	"cmp"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/plinth-exchange/plinth/bench/internal/table"
	"github.com/plinth-exchange/plinth/core"
)

var quoteColumns = []table.Column{
	{Names: []string{"millis", "time", "timestamp"}},
	{Names: []string{"bid"}},
	{Names: []string{"offer", "ask"}},
}

// mostQuotes is as many as the longest flow plays.
const mostQuotes = maxScale * timedMessages / messagesPerQuote

// ReadQuotes reads a file of away quotes, in which 0 is no bid or no offer. It
// checks every row, and keeps those that a flow can reach.
func ReadQuotes(r io.Reader) ([]core.Quote, error) {
	var quotes []core.Quote
	err := table.Read(r, quoteColumns, func(row *table.Row) {
		row.Time(0)
		quote := core.Quote{Bid: row.PriceOrNone(1, core.Cent), Offer: row.PriceOrNone(2, core.Cent)}
		if len(quotes) < mostQuotes {
			quotes = append(quotes, quote)
		}
	})
	return quotes, err
}

// twoSided gives the prices around which orders go while q stands. A missing
// side is taken to be at the other, and an empty quote leaves them as they were.
func twoSided(q, before core.Quote) core.Quote {
	if q.Bid == 0 && q.Offer == 0 {
		return before
	}
	return core.Quote{Bid: cmp.Or(q.Bid, q.Offer), Offer: cmp.Or(q.Offer, q.Bid)}
}

// firstPrices gives those of the first quote that is not empty.
func firstPrices(quotes []core.Quote) core.Quote {
	prices := madeUpStart
	for _, q := range slices.Backward(quotes) {
		prices = twoSided(q, prices)
	}
	return prices
}

var madeUpStart = core.Quote{Bid: 180 * core.Dollar, Offer: 180*core.Dollar + 4*core.Cent}

// randomQuotes walks a quote from $180.00, one side and one cent at a time.
// The spread stays within 8 cents; it is sometimes locked and rarely crossed.
func randomQuotes(random *rand.Rand, n int) []core.Quote {
	quotes := make([]core.Quote, n)
	q := madeUpStart
	for i := range quotes {
		spread := int((q.Offer - q.Bid) / core.Cent)
		widen := core.Cent
		if random.IntN(10) < spread+2 && spread >= 0 {
			widen = -core.Cent
		}
		if anySide(random) == core.Buy {
			q.Bid -= widen
		} else {
			q.Offer += widen
		}
		quotes[i] = q
	}
	return quotes
}
