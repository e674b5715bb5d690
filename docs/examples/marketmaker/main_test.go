package main

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

func TestMakerLeansAgainstItsPositionAndStopsAtItsLimit(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	venue, err := server.Start(server.Config{Listen: "127.0.0.1:0", NoAdmin: true, MaxOrders: 1024})
	check(err)
	defer func() { check(venue.Close()) }()
	feed, err := subscriber.Dial(ctx, subscriber.Config{TCP: venue.Addrs().FeedTCP})
	check(err)
	defer func() { check(feed.Close()) }()
	awaitQuote := func(bid, offer core.Price) {
		t.Helper()
		for {
			update, err := feed.Next(ctx)
			check(err)
			if book := update.Book; book != nil && book.Quote().Bid == bid && book.Quote().Offer == offer {
				return
			}
		}
	}

	var out strings.Builder
	making, stop := context.WithCancel(ctx)
	defer stop()
	done := make(chan error, 1)
	go func() {
		m := maker{symbol: "XYZ", fair: 10 * ouch.Dollar, out: &out}
		done <- m.run(making, client.Config{Addr: venue.Addrs().OrderEntry, User: "demo2", Password: "demo"})
	}()
	taker, err := client.Dial(ctx, client.Config{Addr: venue.Addrs().OrderEntry, User: "demo1", Password: "demo"})
	check(err)
	defer func() { check(taker.Close()) }()

	for lots := range core.Price(maxPosition / lot) {
		awaitQuote(99_800+lots*core.Cent, 100_200+lots*core.Cent)
		_, err := taker.Enter(client.Order{Symbol: "XYZ", Side: ouch.Buy, Quantity: lot, Price: 101_000, Instructions: core.IOC})
		check(err)
	}
	awaitQuote(100_300, 0)
	stop()
	check(<-done)
	awaitQuote(0, 0)
	if want := "-100 at 10.06, position -500\n"; !strings.HasSuffix(out.String(), want) {
		t.Errorf("printed:\n%swant it to end with %s", &out, want)
	}
}
