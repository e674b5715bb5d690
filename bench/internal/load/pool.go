// Package load sends orders over TCP, to an exchange or an echo, and times the answers.
//
// One goroutine does all the sending and reading, without the Go scheduler, so
// that the load costs about what a client in C would.
package load

import (
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/measure"
	"github.com/plinth-exchange/plinth/internal/rawsocket"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

const (
	readSize = 64 << 10
	// Heartbeats are rarer than the protocol suggests, to disturb less. The exchange allows 15 seconds.
	heartbeatInterval = 4 * time.Second
	// patience is how long an answer may take once the run is over.
	patience = 3 * time.Second
)

// Target says where the load goes.
type Target struct {
	Addr   string
	Symbol ouch.Symbol
	// Logins has an account for each client.
	Logins []soup.Login
}

// Served is what one client got.
type Served struct {
	Answers int64
	// Waited is the sum of their latencies in nanoseconds, which can pass the range of a Duration.
	Waited float64
}

// Result gathers rounds.
type Result struct {
	Latency measure.Histogram
	// Lag is how late each request left, when they go by a schedule.
	Lag measure.Histogram
	// Feed is the time until a subscriber hears of an order that rests.
	Feed    measure.Histogram
	Elapsed time.Duration
	// Unsent counts the requests that were still due when the sender gave up.
	Unsent  int64
	Clients []Served
}

// NewResult gives a Result of no rounds.
func NewResult(clients int) *Result {
	return &Result{
		Latency: measure.NewHistogram(), Lag: measure.NewHistogram(), Feed: measure.NewHistogram(),
		Clients: make([]Served, clients),
	}
}

// Pool is a set of connected clients.
type Pool struct {
	heartbeats sync.WaitGroup
	stop       context.CancelFunc
	answered   atomic.Int64

	mu         sync.Mutex // held for a round, which then sends the heartbeats
	conns      []*conn
	subscriber *subscriber // nil if there is none
	poller     *rawsocket.Poller
	scratch    []byte
	beatAt     time.Time
	failed     bool
}

// Dial connects and logs in. An echo sends the login back, which does as well.
func Dial(ctx context.Context, target Target) (*Pool, error) {
	poller, err := rawsocket.NewPoller()
	if err != nil {
		return nil, err
	}
	p := &Pool{stop: func() {}, poller: poller, scratch: make([]byte, readSize), beatAt: time.Now()}
	for _, login := range target.Logins {
		if err := p.add(ctx, target, login); err != nil {
			p.Close()
			return nil, fmt.Errorf("cannot log in to %s as %s: %w", target.Addr, login.User, err)
		}
	}
	ctx, p.stop = context.WithCancel(context.Background())
	p.heartbeats.Go(func() { p.beatBetweenRounds(ctx) })
	return p, nil
}

func dial(ctx context.Context, addr string) (rawsocket.Socket, error) {
	socket, err := (&net.Dialer{Timeout: soup.SilenceTimeout}).DialContext(ctx, "tcp", addr)
	if err != nil {
		return 0, err
	}
	return rawsocket.Detach(socket)
}

func (p *Pool) add(ctx context.Context, target Target, login soup.Login) error {
	socket, err := dial(ctx, target.Addr)
	if err != nil {
		return err
	}
	c := &conn{number: int64(len(p.conns)), socket: socket, nextRef: 1}
	p.conns = append(p.conns, c)
	if err := p.poller.Watch(socket, int(c.number)); err != nil {
		return err
	}
	if err := p.newRound(ctx, soup.SilenceTimeout).settle(c, login.AppendFrame(nil)); err != nil {
		return err
	}
	c.orders = newOrders(target.Symbol, c.nextRef, uint64(len(p.conns)))
	return nil
}

func (p *Pool) beatBetweenRounds(ctx context.Context) {
	ticker := time.NewTicker(heartbeatInterval / 4)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case now := <-ticker.C:
			if p.mu.TryLock() {
				p.beat(now)
				p.mu.Unlock()
			}
		}
	}
}

// beat sends the heartbeats that are due. A lost connection shows when it is next read.
func (p *Pool) beat(now time.Time) {
	if now.Sub(p.beatAt) < heartbeatInterval {
		return
	}
	p.beatAt = now
	for _, c := range p.conns {
		if !c.wrote && len(c.unsent) == 0 {
			c.unsent = heartbeat
			_ = c.push()
		}
		c.wrote = false
	}
	if p.subscriber != nil && !p.subscriber.udp {
		_, _ = p.subscriber.socket.Send(heartbeat)
	}
}

// Answered counts the answers so far. Any goroutine may call it.
func (p *Pool) Answered() int64 { return p.answered.Load() }

// Close cancels the clients' orders, if the exchange still answers, and disconnects.
func (p *Pool) Close() {
	p.stop()
	p.heartbeats.Wait()
	if s := p.subscriber; s != nil {
		p.poller.Forget(s.socket)
		_ = s.socket.Close()
	}
	for _, c := range p.conns {
		c.leaving = true
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	for _, c := range p.conns {
		cancels := c.orders.appendLast(nil)
		if p.failed {
			cancels = c.orders.appendSweep(cancels)
		}
		if len(cancels) > 0 && !c.lost {
			_ = p.newRound(ctx, patience).settle(c, cancels) // a lost connection has been reported, or no longer matters
		}
		p.poller.Forget(c.socket)
		_ = c.socket.Close()
	}
	_ = p.poller.Close()
}
