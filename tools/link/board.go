package link

import (
	"context"
	"log/slog"
	"sync"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

// board holds the away venue's latest quotes. Only the latest is ever sent, so
// a slow home venue cannot make a queue grow.
type board struct {
	wanted map[string]bool // empty for all
	log    *slog.Logger
	news   chan struct{} // signals that due is not empty

	mu     sync.Mutex
	live   bool
	quotes map[string]core.Quote
	due    map[string]bool
}

func newBoard(symbols []string, log *slog.Logger) (*board, error) {
	b := &board{
		wanted: map[string]bool{}, log: log, news: make(chan struct{}, 1),
		quotes: map[string]core.Quote{}, due: map[string]bool{},
	}
	for _, symbol := range symbols {
		if err := (core.SymbolSpec{Name: symbol}).Validate(); err != nil {
			return nil, err
		}
		b.wanted[symbol] = true
	}
	return b, nil
}

// follow keeps the board up to date until ctx or the feed ends.
func (b *board) follow(ctx context.Context, feed *subscriber.Subscriber) error {
	// One order can give several messages, so books are read between bursts.
	// The value says whether the book has traded.
	touched := map[*subscriber.Book]bool{}
	for {
		update, err := feed.Next(ctx)
		if err != nil {
			return err
		}
		switch update.Kind {
		case subscriber.Message:
			if update.Book != nil {
				touched[update.Book] = touched[update.Book] || update.Trade.Shares > 0
			}
		case subscriber.Live:
			if b.isLive() {
				break // a gap is filled, and a quote sent again would renew its routed size
			}
			b.log.Info("away feed is live")
			for _, book := range feed.Market().Books() {
				touched[book] = true
			}
		case subscriber.Silent:
			b.log.Warn("away feed is silent; quotes withdrawn", "cause", update.Cause)
			fallthrough
		case subscriber.Reset, subscriber.DayEnded:
			clear(touched)
			b.blank()
		}
		if feed.Live() && (!update.More || update.Kind == subscriber.Live) {
			b.post(touched)
			clear(touched)
		}
	}
}

// post takes the quotes of books. One that has traded is due even if it looks
// the same, as after a refill: the home venue counts routed size as used until
// it gets a new quote.
func (b *board) post(books map[*subscriber.Book]bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.live = true
	for book, traded := range books {
		symbol, quote := book.Symbol(), book.Quote()
		old, known := b.quotes[symbol]
		if (len(b.wanted) == 0 || b.wanted[symbol]) && (!known || traded || quote != old) {
			b.set(symbol, quote)
		}
	}
}

func (b *board) blank() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.live = false
	for symbol := range b.quotes {
		b.set(symbol, core.Quote{})
	}
}

// repeat makes every quote due.
func (b *board) repeat() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for symbol, quote := range b.quotes {
		b.set(symbol, quote)
	}
}

func (b *board) set(symbol string, quote core.Quote) {
	b.quotes[symbol], b.due[symbol] = quote, true
	select {
	case b.news <- struct{}{}:
	default:
	}
}

func (b *board) isLive() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.live
}

// takeDue gives the quotes that have yet to be sent.
func (b *board) takeDue() []ouch.Quote {
	b.mu.Lock()
	defer b.mu.Unlock()
	due := make([]ouch.Quote, 0, len(b.due))
	for name := range b.due {
		symbol, _ := ouch.NewSymbol(name)
		q := b.quotes[name]
		due = append(due, ouch.Quote{
			Symbol: symbol, Bid: ouch.Price(q.Bid), Offer: ouch.Price(q.Offer),
			BidSize: ouch.Quantity(q.BidSize), OfferSize: ouch.Quantity(q.OfferSize),
		})
	}
	clear(b.due)
	return due
}
