// Package demo is a short tour of the real exchange, over real sockets.
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/plinth-exchange/plinth/bench"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/tools/trade"
	"github.com/plinth-exchange/plinth/tools/watch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

// measureFor is the time of each of the four rows of the latency table.
const measureFor = 500 * time.Millisecond

// Options fix the demo's addresses, so that its packets can be captured.
type Options struct {
	// Listen and FeedTCP are those of order entry and the feed. Zero means a
	// free port of loopback; after a fixed Listen, FeedTCP is two ports on.
	Listen, FeedTCP string
	// Feed is where to send the feed over MoldUDP64. Zero means nowhere.
	Feed string
}

// A step is a line that a user types, and a remark on what came of it.
type step struct{ user, line, remark string }

var plainOrders = []step{
	{user: "demo1", line: "sell S1 200 190.02"},
	{user: "demo1", line: "sell S2 300 190.04"},
	{user: "demo1", line: "buy B1 400 189.98"},
	{user: "demo1", line: "buy B2 1000 189.97 show=100", remark: "A Reserve order: only 100 shares will show."},
	{user: "demo2", line: "buy T1 250 190.05 ioc", remark: "Best price first, each fill at the resting order's price."},
}

// The first worked example of SR-NYSECHX-2024-25.
var midpointOrders = []step{
	{"quotes", "quote 10.00 10.05", "The other markets' best bid and offer. The midpoint is 10.025."},
	{"demo2", "sell O1 90 10.02", "An odd lot, so the midpoint stays."},
	{"demo2", "sell O2 100 10.00 mpl", ""},
	{"demo2", "buy O3 100 10.05 mpl alo", "Neither sell improves on the midpoint by a cent, so O3 rests."},
	{"demo2", "sell O4 100 10.00 mpl ioc", "O3 may not trade while O1 is displayed below its price."},
	{"demo2", "cancel O1", ""},
	{"demo2", "sell O5 100 10.00 mpl ioc", "Now it may: O5 takes it at the midpoint, ahead of O2."},
	{"demo2", "book", ""},
}

// Run gives the tour, and leaves nothing behind.
func Run(ctx context.Context, out io.Writer, options Options) error {
	srv, err := server.Start(server.Config{
		Listen: cmp.Or(options.Listen, "127.0.0.1:0"), FeedTCP: options.FeedTCP, Feed: options.Feed,
	})
	if err != nil {
		return err
	}
	t := &tour{out: out, addrs: srv.Addrs()}
	t.say("The exchange is up, with its journal in a temporary folder.")
	t.say("Order entry (OUCH) is at %s, and market data (ITCH) at %s.", t.addrs.OrderEntry, t.addrs.FeedTCP)
	t.section("Orders and fills", func() error { return t.trade(ctx, "AAPL", plainOrders) })
	t.section("The book, built from the feed", func() error {
		return watch.Run(ctx, out, watch.Options{Feed: subscriber.Config{TCP: t.addrs.FeedTCP}, Symbol: "AAPL", Once: true})
	})
	t.section("An MPL-ALO order, Rule 7.31(d)(3)(E)", func() error { return t.trade(ctx, "XYZ", midpointOrders) })
	t.err = errors.Join(t.err, srv.Close())
	t.section("Round trips over TCP in microseconds, with the journal off", func() error { return t.measure(ctx) })
	t.say("\nNext: plinth serve, and in other terminals plinth trade and plinth watch XYZ.")
	return cmp.Or(ctx.Err(), t.err)
}

// A tour does nothing more after its first failure.
type tour struct {
	out   io.Writer
	addrs server.Addrs
	err   error
}

func (t *tour) say(format string, args ...any) {
	if t.err == nil {
		_, t.err = fmt.Fprintf(t.out, format+"\n", args...)
	}
}

func (t *tour) section(title string, show func() error) {
	if t.say("\n== %s ==\n", title); t.err == nil {
		err := show()
		t.err = cmp.Or(t.err, err)
	}
}

func (t *tour) trade(ctx context.Context, symbol string, steps []step) error {
	for _, s := range steps {
		var replies strings.Builder
		login := trade.Config{Addr: t.addrs.OrderEntry, User: s.user, Password: "demo", Symbol: symbol}
		if err := trade.Run(ctx, login, strings.NewReader(s.line), &replies); err != nil {
			return err
		}
		t.say("%s> %s", s.user, s.line)
		for reply := range strings.Lines(replies.String()) {
			t.say("    %s", strings.TrimSpace(reply))
		}
		if s.remark != "" {
			t.say("    # %s", s.remark)
		}
	}
	return nil
}

func (t *tour) measure(ctx context.Context) error {
	report, err := bench.Wire(ctx, bench.WireOptions{Sync: matcher.SyncOff, Duration: measureFor})
	if err == nil {
		t.say("%s\nThe echo is the floor: the same sockets, with no exchange behind them.", report.Table())
	}
	return err
}
