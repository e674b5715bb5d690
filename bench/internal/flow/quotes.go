package flow

import (
	"io"
	"math/rand/v2"

	"github.com/plinth-exchange/plinth/bench/internal/table"
	"github.com/plinth-exchange/plinth/core"
)

var quoteColumns = []table.Column{
	{Names: []string{"millis", "time", "timestamp"}},
	{Names: []string{"bid"}},
	{Names: []string{"offer", "ask"}},
}

// ReadQuotes reads a file of away quotes.
func ReadQuotes(r io.Reader) ([]core.Quote, error) {
	var quotes []core.Quote
	err := table.Read(r, quoteColumns, func(row *table.Row) {
		row.Time(0)
		quotes = append(quotes, core.Quote{Bid: row.Price(1, core.Cent), Offer: row.Price(2, core.Cent)})
	})
	return quotes, err
}

// randomQuotes walks a quote from $180.00, one side and one cent at a time.
// The spread stays within 8 cents; it is sometimes locked and rarely crossed.
func randomQuotes(random *rand.Rand, n int) []core.Quote {
	quotes := make([]core.Quote, n)
	q := core.Quote{Bid: 180 * core.Dollar, Offer: 180*core.Dollar + 4*core.Cent}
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
