package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// inTurn has the connections of config go to each address once, and then to the last.
func inTurn(config *client.Config, addrs ...string) {
	config.NoReconnect = false
	config.Dial = func(ctx context.Context, network, _ string) (net.Conn, error) {
		addr := addrs[0]
		addrs = addrs[min(1, len(addrs)-1):]
		return new(net.Dialer).DialContext(ctx, network, addr)
	}
}

// cuttable gives a function that breaks the latest connection of config.
func cuttable(config *client.Config) (cut func()) {
	var latest atomic.Pointer[net.Conn]
	config.Dial = func(ctx context.Context, network, addr string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, addr)
		latest.Store(&conn)
		return conn, err
	}
	return func() { _ = (*latest.Load()).Close() }
}

func TestAnOldQuoteCausesNoTrade(t *testing.T) {
	v := newVenue(t)
	config := v.login("router")
	cut := cuttable(&config)
	vendor, one := v.dial(config), v.dial(v.login("one"))
	for _, offer := range []ouch.Price{1050, 1002} {
		v.check(vendor.SetQuote(ouch.Quote{Symbol: xyz, Offer: offer * ouch.Cent}))
	}
	// A reply that shows the quotes to have arrived, and that tells the client nothing.
	v.check(vendor.SetBands(ouch.Bands{}))
	next[*ouch.Rejected](vendor)
	for _, order := range []client.Order{buy(100, 1040*ouch.Cent, core.Hidden), sell(100, 1040*ouch.Cent, core.Hidden)} {
		one.enter(order)
		next[*ouch.Accepted](one)
	}
	cut()
	v.check(vendor.Query())
	next[*ouch.Rejected](vendor)
	next[*ouch.QueryReply](vendor)
	one.sync()
}

func TestOnlyTheLatestMarketDataIsSentAgain(t *testing.T) {
	const sent = 8
	config := fake(t, func(_ net.Conn, frames func() soup.Frame) {
		for n := 0; n < sent; {
			if frames().Type != soup.TypeClientHeartbeat {
				n++
			}
		}
	})
	heard := make(chan string, 1)
	inTurn(&config, config.Addr, fakeFrom(t, 2, func(_ net.Conn, frames func() soup.Frame) {
		var decoder ouch.Decoder
		var got []string
		for len(got) == 0 || got[len(got)-1] != "query" {
			switch request, _ := decoder.Request(frames().Payload); m := request.(type) {
			case *ouch.Quote:
				got = append(got, fmt.Sprintf("quote %s %d", m.Symbol, m.Offer))
			case *ouch.Bands:
				got = append(got, fmt.Sprintf("bands %d", m.Upper))
			case *ouch.Sale:
				got = append(got, fmt.Sprintf("sale %d", m.Price))
			case *ouch.Cancel:
				got = append(got, "cancel")
			case *ouch.Query:
				got = append(got, "query")
			}
		}
		heard <- strings.Join(got, ", ")
	}).Addr)
	var c trader
	config.OnDrop = func(error) {
		c.v.check(errors.Join(c.SetQuote(ouch.Quote{Symbol: xyz, Offer: 3}), c.SetQuote(ouch.Quote{Symbol: xyz, Offer: 4}),
			c.ReportSale(ouch.Sale{Symbol: xyz, Price: 3}), c.Query()))
	}
	config.ReconnectFor = time.Minute
	c = dialFake(t, config)
	ibm, _ := ouch.NewSymbol("IBM")
	for price := range ouch.Price(2) {
		c.v.check(errors.Join(c.SetQuote(ouch.Quote{Symbol: ibm, Offer: price}), c.SetBands(ouch.Bands{Symbol: xyz, Upper: price}),
			c.ReportSale(ouch.Sale{Symbol: xyz, Price: price}), c.Cancel(1)))
	}
	ctx, stop := context.WithCancel(t.Context())
	var got string
	go func() { got = <-heard; stop() }()
	for ctx.Err() == nil {
		_, _ = c.Receive(ctx)
	}
	equal(t, "sent again", got, "cancel, quote IBM 1, bands 1, cancel, quote XYZ 4, sale 3, query")
}

// A small MaxPending fills for good if a checkpoint keeps the token of its old position.
func TestQuotesAmongOrdersLoseNoOrder(t *testing.T) {
	t.Parallel()
	v := newVenue(t)
	config := v.login("router")
	config.MaxPending = 2048
	unreliable(&config, 8000)
	c := v.dial(config)
	const orders = 300
	go func() {
		for range orders {
			for range 10 {
				patiently(t, func() error { return c.SetQuote(ouch.Quote{Symbol: xyz, Offer: 2 * ten}) })
			}
			patiently(t, func() error { _, err := c.Enter(buy(100, ten, 0)); return err })
		}
	}()
	for ref := range ouch.Ref(orders) {
		equal(t, "accepted", next[*ouch.Accepted](c).Ref, ref+1)
	}
}

func TestLoginsThatAreDroppedBackOffAndEndWithTheReason(t *testing.T) {
	t.Parallel()
	const reason = "the history of this session cannot be read"
	var logins atomic.Int64
	addr := serve(t, func(conn net.Conn) {
		logins.Add(1)
		_, _ = conn.Write(soup.AppendDebug((&soup.Accepted{Sequence: 1}).AppendFrame(nil), reason))
		_ = conn.(*net.TCPConn).CloseWrite()
		_, _ = io.Copy(io.Discard, conn)
	})
	config := client.Config{Addr: addr, User: "one", Sequence: 1, ReconnectFor: time.Second}
	config.OnDrop = func(error) {
		if logins.Load() > 8 { // the pauses before so many add up to more than ReconnectFor
			t.Fatal("too many logins")
		}
	}
	if err := dialFake(t, config).end(); !errors.Is(err, client.ErrDisconnected) || !strings.Contains(err.Error(), reason) {
		t.Errorf("got %v", err)
	}
}
