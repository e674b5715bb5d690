package link

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

var errNoRole = errors.New("the account lacks the quotes role")

// junction is one pair of logins. It ignores the errors of sending, because the
// same client's Receive reports them, and the next junction makes up for
// whatever was not sent.
type junction struct {
	*link
	home, away *client.Client

	mu       sync.Mutex
	routes   map[ouch.ClOrdID]*route
	orders   map[ouch.Ref]*route // by their refs at the away venue
	leaving  bool                // quotes are withdrawn, and routes go straight back
	coarse   bool                // the home venue has refused a half cent
	refusals map[ouch.RejectReason]bool
}

func newJunction(l *link) *junction {
	return &junction{
		link: l, routes: map[ouch.ClOrdID]*route{}, orders: map[ouch.Ref]*route{}, refusals: map[ouch.RejectReason]bool{},
	}
}

func (j *junction) close() {
	for _, c := range []*client.Client{j.home, j.away} {
		if c != nil {
			_ = c.Close()
		}
	}
}

// serve runs until ctx ends or a venue is lost, and then settles what it can.
func (j *junction) serve(ctx context.Context) error {
	running, stop := context.WithCancelCause(ctx)
	var receivers sync.WaitGroup
	var homeErr, awayErr error
	receivers.Go(func() {
		homeErr = receive(running, j.home, j.fromHome)
		stop(fmt.Errorf("home venue: %w", homeErr))
	})
	receivers.Go(func() {
		awayErr = receive(running, j.away, j.fromAway)
		stop(fmt.Errorf("away venue: %w", awayErr))
	})
	for running.Err() == nil {
		select {
		case <-j.board.news:
			j.sendQuotes()
		case <-running.Done():
		}
	}
	receivers.Wait()

	j.withdrawQuotes()
	if errors.Is(awayErr, client.ErrEndOfSession) {
		j.returnUnsent()
	}
	last, cancel := lastWords(ctx)
	defer cancel()
	_ = drain(last, j.away, j.fromAway)
	j.leaveHome(ctx)
	if errors.Is(homeErr, client.ErrEndOfSession) && len(j.routes) > 0 {
		j.Logger.Error("the home venue's day ended with routes open; any fills of theirs are not booked", "routes", len(j.routes))
	}
	return context.Cause(running)
}

// lastWords gives a short time to work that must be done even if ctx has ended.
func lastWords(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), lastWordsTimeout)
}

func (j *junction) withdrawQuotes() {
	j.leaving = true
	j.board.repeat()
	j.sendQuotes()
}

// leaveHome gives back the routes that came before the quotes were withdrawn.
func (j *junction) leaveHome(ctx context.Context) {
	last, cancel := lastWords(ctx)
	defer cancel()
	if drain(last, j.home, j.fromHome) == nil {
		j.quoted = false
	}
}

// withdraw logs in to the home venue only to withdraw the quotes.
func (j *junction) withdraw(ctx context.Context) {
	last, cancel := lastWords(ctx)
	defer cancel()
	var err error
	if j.home, err = j.Home.dial(last, "", 0); err == nil {
		j.withdrawQuotes()
		j.leaveHome(ctx)
		j.close()
	}
}

func (j *junction) sendQuotes() {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, quote := range j.board.takeDue() {
		if j.leaving {
			quote = ouch.Quote{Symbol: quote.Symbol}
		}
		// A refusal does not name its symbol, and would leave an old quote
		// standing. So each doubtful quote follows one that cannot be refused.
		if rounded := toCents(quote); j.coarse && rounded != quote {
			_ = j.home.SetQuote(rounded)
		}
		j.quoted = true
		_ = j.home.SetQuote(quote)
	}
}

// toCents widens a quote to whole cents, from $1.00 up.
func toCents(q ouch.Quote) ouch.Quote {
	if q.Bid > ouch.Dollar {
		q.Bid -= q.Bid % ouch.Cent
	}
	if q.Offer > ouch.Dollar {
		q.Offer += (ouch.Cent - q.Offer%ouch.Cent) % ouch.Cent
	}
	return q
}

func (j *junction) fromHome(message ouch.Message) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	switch m := message.(type) {
	case *ouch.Routed:
		j.carry(m)
	case *ouch.RouteAnswered:
		if m.Reason != 0 && m.Price != 0 {
			j.Logger.Error("the home venue refused an away fill", "route", m.Route, "shares", m.Quantity, "price", m.Price, "reason", m.Reason)
		}
	case *ouch.Rejected:
		return j.quoteRefused(m.Reason)
	}
	return nil
}

func (j *junction) quoteRefused(reason ouch.RejectReason) error {
	switch {
	case reason == ouch.RejectNotPermitted:
		return errNoRole
	case reason == ouch.RejectPrice && !j.coarse:
		j.coarse = true
		j.board.repeat()
	}
	j.warnOnce("the home venue refuses some quotes", reason)
	return nil
}

func (j *junction) warnOnce(text string, reason ouch.RejectReason) {
	if !j.refusals[reason] {
		j.refusals[reason] = true
		j.Logger.Warn(text, "reason", reason)
	}
}

// receive hands messages to handle until either fails.
func receive(ctx context.Context, c *client.Client, handle func(ouch.Message) error) error {
	return receiveUntil(ctx, c, handle, func(ouch.Message) bool { return false })
}

// replay hands the earlier messages of a new login to handle.
func replay(ctx context.Context, c *client.Client, handle func(ouch.Message) error) error {
	return receiveUntil(ctx, c, handle, func(ouch.Message) bool { return c.Ready() })
}

// drain hands messages to handle until all that was sent has been answered.
func drain(ctx context.Context, c *client.Client, handle func(ouch.Message) error) error {
	if err := c.Query(); err != nil {
		return err
	}
	return receiveUntil(ctx, c, handle, func(m ouch.Message) bool {
		_, answered := m.(*ouch.QueryReply)
		return answered
	})
}

func receiveUntil(ctx context.Context, c *client.Client, handle func(ouch.Message) error, last func(ouch.Message) bool) error {
	for {
		message, err := c.Receive(ctx)
		if err == nil {
			err = handle(message)
		}
		if err != nil || last(message) {
			return err
		}
	}
}
