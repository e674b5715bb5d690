package client_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// brittle is a connection that breaks after so many bytes, in mid-frame. The
// write that breaks it seems to succeed, as on a real network.
type brittle struct {
	net.Conn
	left atomic.Int64
}

func (b *brittle) Write(p []byte) (int, error) {
	left := b.left.Add(-int64(len(p)))
	if left >= 0 {
		return b.Conn.Write(p)
	}
	_, _ = b.Conn.Write(p[:max(0, int64(len(p))+left)])
	_ = b.Close()
	return len(p), nil
}

// unreliable has each connection of config break after up to most bytes, and
// counts the drops.
func unreliable(config *client.Config, most int64) *atomic.Int64 {
	const login = 100 // bytes, so that the first Dial succeeds
	random, drops := rand.New(rand.NewPCG(1, 2)), new(atomic.Int64)
	config.OnDrop = func(error) { drops.Add(1) }
	config.Dial = func(ctx context.Context, network, addr string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, addr)
		b := &brittle{Conn: conn}
		b.left.Store(login + random.Int64N(most))
		return b, err
	}
	return drops
}

// patiently repeats a request until there is room for it.
func patiently(t testing.TB, request func() error) {
	err := request()
	for errors.Is(err, client.ErrBacklog) {
		runtime.Gosched()
		err = request()
	}
	if err != nil {
		t.Error(err)
	}
}

func TestNoOrderOrCancelIsLostOrRepeated(t *testing.T) {
	t.Parallel()
	for _, flush := range []client.FlushMode{client.FlushEach, client.FlushManually} {
		v := newVenue(t)
		config := v.login("one")
		config.Flush, config.MaxPending = flush, 4096
		drops := unreliable(&config, 10_000)
		c := v.dial(config)

		const orders = 3000
		go func() {
			for range orders {
				var ref ouch.Ref
				patiently(t, func() (err error) { ref, err = c.Enter(buy(100, ten, 0)); return err })
				patiently(t, func() error { return c.Reduce(ref, 30) })
				patiently(t, func() error { return c.Cancel(ref) })
			}
			patiently(t, c.Query)
			patiently(t, c.Flush)
		}()
		for ref := ouch.Ref(1); ref <= orders; ref++ {
			equal(t, "accepted", next[*ouch.Accepted](c).Ref, ref)
			equal(t, "reduced by", next[*ouch.Canceled](c).Quantity, 70)
			equal(t, "cancelled", next[*ouch.Canceled](c).Quantity, 30)
		}
		equal(t, "next ref", next[*ouch.QueryReply](c).NextRef, orders+1)
		if drops.Load() < 20 {
			t.Errorf("only %d connections broke", drops.Load())
		}
	}
}

// With Nasdaq's meanings a repeat would put back shares that have filled since.
func TestNoModifyIsLostOrRepeated(t *testing.T) {
	t.Parallel()
	v := newVenue(t)
	config := v.login("one")
	config.MaxPending = 2048
	drops := unreliable(&config, 1000)
	c := v.dial(config)
	const shares, noOrder = 1000, 99
	ref := c.enter(buy(shares, ten, 0))
	next[*ouch.Accepted](c)
	go func() {
		for open := ouch.Quantity(shares - 1); open > 0; open-- {
			patiently(t, func() error { return c.Modify(noOrder, ouch.Buy, 1) })
			patiently(t, func() error { return c.Modify(ref, ouch.Buy, open) })
		}
	}()
	for open := ouch.Quantity(shares - 1); open > 0; open-- {
		equal(t, "open", next[*ouch.Modified](c).Quantity, open)
	}
	if drops.Load() < 10 {
		t.Errorf("only %d connections broke", drops.Load())
	}
}

func TestNoRouteFillIsLostOrRepeated(t *testing.T) {
	t.Parallel()
	v := newVenue(t)
	config := v.login("router")
	config.MaxPending = 2048
	drops := unreliable(&config, 2000)
	router, one := v.dial(config), v.dial(v.login("one"))
	const fills = 1000
	v.check(router.SetQuote(ouch.Quote{Symbol: xyz, Offer: ten, OfferSize: 2 * fills}))
	router.sync()
	one.enter(buy(2*fills, ten, core.Route))
	route := next[*ouch.Routed](router).Route

	// Each fill has a price of its own.
	go func() {
		for i := range ouch.Price(fills) {
			patiently(t, func() error { return router.FillRoute(route, 1, ten-i) })
			if i%100 == 0 {
				patiently(t, router.Query)
			}
		}
	}()
	for i := range ouch.Price(fills) {
		equal(t, "answer", next[*ouch.RouteAnswered](router).Price, ten-i)
		if i%100 == 0 {
			next[*ouch.QueryReply](router)
		}
	}
	next[*ouch.Accepted](one)
	for i := range ouch.Price(fills) {
		equal(t, "fill", next[*ouch.Executed](one).Price, ten-i)
	}
	one.sync()
	if drops.Load() < 10 {
		t.Errorf("only %d connections broke", drops.Load())
	}
}

// following has config dial wherever the venue now listens.
func (v *venue) following(config *client.Config) (moved func()) {
	var addr atomic.Pointer[string]
	moved = func() { addr.Store(new(v.server.Addrs().OrderEntry)) }
	moved()
	config.Dial = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, *addr.Load())
	}
	return moved
}

func TestResumeAfterARestart(t *testing.T) {
	v := newVenue(t)
	config := v.login("one")
	moved := v.following(&config)
	var history []string
	config.OnDrop = func(error) { history = append(history, "drop") }
	config.OnResume = func() { history = append(history, "resume") }
	c := v.dial(config)
	resting := c.enter(buy(100, ten, 0))
	next[*ouch.Accepted](c)

	v.check(v.server.Close())
	taking := c.enter(sell(100, ten, 0))
	v.start()
	moved()
	equal(t, "accepted", next[*ouch.Accepted](c).Ref, taking)
	equal(t, "taker", next[*ouch.Executed](c).Ref, taking)
	equal(t, "maker", next[*ouch.Executed](c).Ref, resting)
	if len(history) != 2 || history[0] != "drop" || history[1] != "resume" {
		t.Errorf("told of %v", history)
	}
}

func TestNoResumeIntoAFreshExchange(t *testing.T) {
	v := newVenue(t)
	config := v.login("one")
	moved := v.following(&config)
	c := v.dial(config)
	v.check(v.server.Close())
	v.config.Data = t.TempDir()
	v.start()
	moved()
	if err := c.end(); !errors.Is(err, soup.BadSession) {
		t.Errorf("got %v", err)
	}
}

func TestNoResumeIntoAShorterHistory(t *testing.T) {
	config := fake(t, func(conn net.Conn, _ func() soup.Frame) { _, _ = conn.Write(sequenced(&ouch.System{})) })
	inTurn(&config, config.Addr, fake(t, untilLogout).Addr)
	if err := dialFake(t, config).end(); !errors.Is(err, client.ErrHistoryLost) {
		t.Errorf("got %v", err)
	}
}

func TestReconnectingGivesUp(t *testing.T) {
	config := fake(t, func(net.Conn, func() soup.Frame) {})
	config.NoReconnect, config.ReconnectFor = false, 100*time.Millisecond
	c := dialFake(t, config)
	if err := c.end(); !errors.Is(err, client.ErrDisconnected) || !errors.Is(c.Query(), client.ErrDisconnected) {
		t.Errorf("got %v", err)
	}
}
