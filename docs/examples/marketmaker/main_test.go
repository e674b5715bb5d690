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
	var highestOffer core.Price
	awaitQuote := func(bid, offer core.Price) {
		t.Helper()
		for {
			update, err := feed.Next(ctx)
			check(err)
			if update.Book == nil || update.Book.Symbol() != "XYZ" {
				continue
			}
			quote := update.Book.Quote()
			highestOffer = max(highestOffer, quote.Offer)
			if quote.Bid == bid && quote.Offer == offer {
				return
			}
		}
	}

	// The account has an order in another symbol, whose fill is not the maker's.
	login := client.Config{Addr: venue.Addrs().OrderEntry, User: "demo2", Password: "demo"}
	earlier, err := client.Dial(ctx, login)
	check(err)
	_, err = earlier.Enter(client.Order{Symbol: "IBM", Side: ouch.Sell, Quantity: lot, Price: 50 * ouch.Dollar})
	check(err)
	_, err = earlier.Receive(ctx)
	check(err)
	check(earlier.Close())

	var out strings.Builder
	making, stop := context.WithCancel(ctx)
	defer stop()
	done := make(chan error, 1)
	go func() {
		m := maker{symbol: "XYZ", fair: 10 * ouch.Dollar, out: &out}
		done <- m.run(making, login)
	}()
	taker, err := client.Dial(ctx, client.Config{Addr: venue.Addrs().OrderEntry, User: "demo1", Password: "demo"})
	check(err)
	defer func() { check(taker.Close()) }()

	awaitQuote(99_800, 100_200)
	_, err = taker.Enter(client.Order{Symbol: "IBM", Side: ouch.Buy, Quantity: lot, Price: 50 * ouch.Dollar})
	check(err)
	for lots := range core.Price(maxPosition / lot) {
		if lots > 0 {
			awaitQuote(99_800+lots*core.Cent, 100_200+lots*core.Cent)
		}
		_, err := taker.Enter(client.Order{Symbol: "XYZ", Side: ouch.Buy, Quantity: lot, Price: 101_000, Instructions: core.IOC})
		check(err)
	}
	awaitQuote(100_300, 0)
	stop()
	check(<-done)
	awaitQuote(0, 0)
	if highestOffer != 100_600 {
		t.Errorf("offered at %s, want nothing after 10.06", highestOffer)
	}
	const want = `-100 at 10.02, position -100
-100 at 10.03, position -200
-100 at 10.04, position -300
-100 at 10.05, position -400
-100 at 10.06, position -500
`
	if out.String() != want {
		t.Errorf("printed:\n%swant:\n%s", &out, want)
	}
}
