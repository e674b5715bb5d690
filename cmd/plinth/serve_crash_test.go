package main

import (
	"bytes"
	"context"

	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

var kills = flag.Int("kills", 20, "times to kill the server under load")

const crashConfig = `
snapshot_every = 3000
symbol = [{name = "XYZ"}]
account = [
  {name = "one", password = "demo"},
  {name = "two", password = "demo"},
  {name = "router", password = "demo", roles = ["router", "quotes"]},
]`

// Two traders and a router work flat out while the server is killed again and
// again, and the router's connection is cut in between. Everything is judged
// from what the clients received.
func TestServeLosesNothingWhenKilled(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute+time.Duration(*kills)*time.Second)
	defer cancel()
	exchange := newExchange(t, crashConfig)
	exchange.start("--listen", "127.0.0.1:0")
	load := &crashLoad{t: t, ctx: ctx, abort: cancel, addr: exchange.addr, progress: make(chan struct{}, 1)}
	traders, router := []*witness{load.dial("one", 1), load.dial("two", 2)}, load.dial("router", 3)

	var trading, routing sync.WaitGroup
	for _, trader := range traders {
		trading.Go(trader.trade)
	}
	routing.Go(router.route)
	for kill := 0; kill < *kills && ctx.Err() == nil; kill++ {
		load.await(1 + rand.Int64N(30))
		_ = (*router.conn.Load()).Close() // it may be down already
		load.await(1 + rand.Int64N(30))
		exchange.kill()
		exchange.start("--listen", exchange.addr, "--sync", []string{"write", "fsync"}[kill%2])
	}
	load.ending.Store(true)
	trading.Wait()
	router.check(router.client.Query())
	routing.Wait()
	if t.Failed() {
		return
	}
	for _, w := range append(traders, router) {
		w.compareWithReplay()
	}
	auditShares(t, traders, router)
}

type crashLoad struct {
	t        *testing.T
	ctx      context.Context
	abort    context.CancelFunc
	addr     string
	answers  atomic.Int64 // of the router: they flow only while everyone is at work
	progress chan struct{}
	ending   atomic.Bool
}

func (l *crashLoad) advance() int64 {
	answers := l.answers.Add(1)
	select {
	case l.progress <- struct{}{}:
	default:
	}
	return answers
}

func (l *crashLoad) await(answers int64) {
	for goal := l.answers.Load() + answers; l.answers.Load() < goal; {
		select {
		case <-l.progress:
		case <-l.ctx.Done():
			return
		}
	}
}

func (l *crashLoad) check(err error) bool {
	if err != nil {
		l.t.Error(err)
		l.abort()
	}
	return err == nil
}

// witness is a client that keeps all that it is told.
type witness struct {
	*crashLoad
	name     string
	client   *client.Client
	conn     atomic.Pointer[net.Conn]
	random   *rand.Rand
	messages map[uint64][]byte // by sequence

	sent, accepted       ouch.Ref
	open                 map[uint32]int64 // shares, by ref or route
	net                  map[ouch.MatchID]int64
	tradedAway, returned int64
}

func (l *crashLoad) dial(name string, seed uint64) *witness {
	w := &witness{
		crashLoad: l, name: name, random: rand.New(rand.NewPCG(seed, 0)),
		messages: map[uint64][]byte{}, open: map[uint32]int64{}, net: map[ouch.MatchID]int64{},
	}
	var err error
	w.client, err = client.Dial(l.ctx, client.Config{
		Addr: l.addr, User: name, Password: "demo", Flush: client.FlushWhenIdle, ReconnectFor: time.Hour,
		Dial: func(ctx context.Context, network, addr string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, network, addr)
			if err == nil {
				w.conn.Store(&conn)
			}
			return conn, err
		},
	})
	if err != nil {
		l.t.Fatal(err)
	}
	l.t.Cleanup(func() { _ = w.client.Close() })
	return w
}

// receive is nil once the test has failed.
func (w *witness) receive() ouch.Message {
	m, err := w.client.Receive(w.ctx)
	if !w.check(err) {
		return nil
	}
	w.messages[w.client.Sequence()-1] = m.Append(nil)
	return m
}

func (w *witness) adjust(id uint32, shares int64) {
	if w.open[id] += shares; w.open[id] == 0 {
		delete(w.open, id)
	} else if w.open[id] < 0 {
		w.check(fmt.Errorf("%s: %d has %d shares open", w.name, id, w.open[id]))
	}
}

// trade keeps orders in flight until the end, then cancels all and waits until
// every share is accounted for. Odd refs buy, and even refs sell.
func (w *witness) trade() {
	const inFlight = 64
	for !w.ending.Load() && w.ctx.Err() == nil {
		if w.sent-w.accepted == inFlight {
			w.note(w.receive())
			continue
		}
		w.sent++
		_, err := w.client.Enter(client.Order{
			Symbol: "XYZ", Side: []ouch.Side{ouch.Sell, ouch.Buy}[w.sent%2], Quantity: 100 * (1 + ouch.Quantity(w.random.IntN(5))),
			Price:        (997 + ouch.Price(w.random.IntN(7))) * ouch.Cent,
			Instructions: []core.Instructions{0, core.IOC, core.Hidden, core.Route, core.Inside}[w.random.IntN(5)],
		})
		if w.check(err) && w.sent > 100 {
			w.check(w.client.Cancel(w.sent - 100))
		}
	}
	_, err := w.client.MassCancel("")
	for w.check(err) && w.ctx.Err() == nil && (w.accepted < w.sent || len(w.open) > 0) {
		w.note(w.receive())
	}
}

func (w *witness) note(message ouch.Message) {
	switch m := message.(type) {
	case *ouch.Accepted:
		if w.accepted++; m.Ref != w.accepted {
			w.check(fmt.Errorf("%s: order %d was accepted in place of %d", w.name, m.Ref, w.accepted))
		}
		w.adjust(uint32(m.Ref), int64(m.Quantity))
	case *ouch.Executed:
		if w.adjust(uint32(m.Ref), -int64(m.Quantity)); m.Liquidity == ouch.Away {
			w.tradedAway += int64(m.Quantity)
		} else {
			w.net[m.Match] += int64(m.Quantity) * int64(m.Price) * (2*int64(m.Ref%2) - 1)
		}
	case *ouch.Canceled:
		w.adjust(uint32(m.Ref), -int64(m.Quantity))
	case *ouch.Rejected:
		w.check(fmt.Errorf("%s: %+v", w.name, m))
	}
}

// route fills part of each route and returns the rest, until a query is answered.
func (w *witness) route() {
	quote := ouch.Quote{Bid: 998 * ouch.Cent, Offer: 1002 * ouch.Cent, BidSize: 5_000_000, OfferSize: 5_000_000}
	quote.Symbol, _ = ouch.NewSymbol("XYZ")
	for w.check(w.client.SetQuote(quote)); w.ctx.Err() == nil; {
		switch m := w.receive().(type) {
		case *ouch.Routed:
			w.adjust(uint32(m.Route), int64(m.Quantity))
			filled := 1 + ouch.Quantity(w.random.Uint32N(uint32(m.Quantity)))
			if w.check(w.client.FillRoute(m.Route, filled, m.Price)) && filled < m.Quantity {
				w.check(w.client.ReturnRoute(m.Route, m.Quantity-filled))
			}
		case *ouch.RouteAnswered:
			if w.advance()%1000 == 0 {
				w.check(w.client.SetQuote(quote)) // before its size is used up
			}
			if w.adjust(uint32(m.Route), -int64(m.Quantity)); m.Reason != 0 {
				w.check(fmt.Errorf("an answer was refused: %+v", m))
			} else if m.Price != 0 {
				w.tradedAway += int64(m.Quantity)
			} else {
				w.returned += int64(m.Quantity)
			}
		case *ouch.QueryReply:
			return
		}
	}
}

// compareWithReplay reads the day from its start, and expects what came live.
func (w *witness) compareWithReplay() {
	end := w.client.Sequence()
	again, err := client.Dial(w.ctx, client.Config{Addr: w.addr, User: w.name, Password: "demo", Sequence: 1})
	if !w.check(err) {
		return
	}
	defer func() { _ = again.Close() }()
	for again.Sequence() < end {
		m, err := again.Receive(w.ctx)
		if !w.check(err) {
			return
		}
		sequence := again.Sequence() - 1
		live, seen := w.messages[sequence]
		if _, clientsOwn := m.(*ouch.QueryReply); sequence > 1 && (seen || !clientsOwn) && !bytes.Equal(live, m.Append(nil)) {
			w.t.Fatalf("%s: message %d was % x, and is now %+v", w.name, sequence, live, m)
		}
	}
}

func auditShares(t *testing.T, traders []*witness, router *witness) {
	net, tradedAway := map[ouch.MatchID]int64{}, int64(0)
	for _, trader := range traders {
		tradedAway += trader.tradedAway
		for match, value := range trader.net {
			net[match] += value
		}
	}
	for match, value := range net {
		if value != 0 {
			t.Fatalf("the two sides of match %d differ by %d", match, value)
		}
	}
	if tradedAway != router.tradedAway || len(router.open) > 0 {
		t.Errorf("traders got %d shares away; the router filled %d, and has %v open", tradedAway, router.tradedAway, router.open)
	}
	t.Logf("%d orders, %d trades, %d shares filled away, %d returned", traders[0].sent+traders[1].sent, len(net), tradedAway, router.returned)
	if len(net) == 0 || tradedAway == 0 || router.returned == 0 {
		t.Error("the load did not trade, route and return")
	}
}
