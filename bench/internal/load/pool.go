// Package load sends orders over TCP, to an exchange or an echo, and times the answers.
package load

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/measure"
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
	Lag     measure.Histogram
	Elapsed time.Duration
	// Unsent counts the requests that were still due when the sender gave up.
	Unsent  int64
	Clients []Served
}

// NewResult gives a Result of no rounds.
func NewResult(clients int) *Result {
	return &Result{Latency: measure.NewHistogram(), Lag: measure.NewHistogram(), Clients: make([]Served, clients)}
}

// Pool is a set of connected clients.
type Pool struct {
	conns      []*conn
	heartbeats sync.WaitGroup
	stop       context.CancelFunc
	answered   atomic.Int64
	failed     bool
}

// Dial connects and logs in. An echo sends the login back, which does as well.
func Dial(ctx context.Context, target Target) (*Pool, error) {
	p := &Pool{stop: func() {}}
	for _, login := range target.Logins {
		if err := p.add(ctx, target, login); err != nil {
			p.Close()
			return nil, fmt.Errorf("cannot log in to %s as %s: %w", target.Addr, login.User, errors.Join(ctx.Err(), err))
		}
	}
	ctx, p.stop = context.WithCancel(context.Background())
	p.heartbeats.Go(func() { p.sendHeartbeats(ctx) })
	return p, nil
}

func (p *Pool) add(ctx context.Context, target Target, login soup.Login) error {
	socket, err := (&net.Dialer{Timeout: soup.SilenceTimeout}).DialContext(ctx, "tcp", target.Addr)
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	c := &conn{socket: socket, in: make([]byte, 0, readSize), nextRef: 1}
	p.conns = append(p.conns, c)
	err = errors.Join(socket.SetDeadline(time.Now().Add(soup.SilenceTimeout)), c.settle(login.AppendFrame(nil)))
	if err != nil {
		return err
	}
	c.orders = newOrders(target.Symbol, c.nextRef, uint64(len(p.conns)))
	return socket.SetDeadline(time.Time{})
}

func (p *Pool) sendHeartbeats(ctx context.Context) {
	ticker := time.NewTicker(heartbeatInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		for _, c := range p.conns {
			if !c.wrote.Swap(false) {
				_, _ = c.socket.Write(heartbeat) // a lost connection shows in the next round
			}
		}
	}
}

// Answered counts the answers so far. Any goroutine may call it.
func (p *Pool) Answered() int64 { return p.answered.Load() }

// Close cancels the clients' orders, if the exchange still answers, and disconnects.
func (p *Pool) Close() {
	p.stop()
	p.setDeadline(time.Now().Add(patience))
	for _, c := range p.conns {
		cancels := c.orders.appendLast(nil)
		if p.failed {
			cancels = c.orders.appendSweep(cancels)
		}
		if len(cancels) > 0 {
			c.leaving = true
			_ = c.settle(cancels) // a lost connection has been reported, or no longer matters
		}
		_ = c.socket.Close()
	}
	p.heartbeats.Wait()
}

func (p *Pool) setDeadline(t time.Time) {
	for _, c := range p.conns {
		_ = c.socket.SetDeadline(t) // fails only if it is closed already
	}
}

// A round is one spell of load.
type round struct {
	*Pool
	start time.Time
	// over tells senders to stop.
	over   atomic.Bool
	mutex  sync.Mutex
	result *Result
	// end is the time of the last answer, or the end of the schedule if that is later.
	end time.Duration
}

func (r *round) now() time.Duration { return time.Since(r.start) }

// record notes n answers that have just come, to requests that were due at the given times.
func (r *round) record(c *conn, n int, due func(i int) time.Duration) {
	now := r.now()
	r.mutex.Lock()
	for i := range n {
		latency := now - due(i)
		r.result.Latency.Record(latency)
		c.served.Waited += float64(latency)
	}
	if n > 0 {
		r.end = max(r.end, now)
	}
	r.mutex.Unlock()
	c.served.Answers += int64(n)
	r.answered.Add(int64(n))
}

// run runs client for each connection, and sender if there is one, until they all end.
func (p *Pool) run(ctx context.Context, result *Result, client func(*round, int) error, sender func(*round) error) error {
	r := &round{Pool: p, result: result, start: time.Now()}
	ended, running := make(chan error), len(p.conns)
	for i, c := range p.conns {
		c.served, c.queried = Served{}, false
		go func() { ended <- client(r, i) }()
	}
	if sender != nil {
		running++
		go func() { ended <- sender(r) }()
	}
	err := r.await(ctx, ended, running)
	p.failed = err != nil && !errors.Is(err, context.Canceled)
	result.Elapsed += r.end
	for i, c := range p.conns {
		result.Clients[i].Answers += c.served.Answers
		result.Clients[i].Waited += c.served.Waited
	}
	return err
}

// await gives the first failure, which ends the round for all.
func (r *round) await(ctx context.Context, ended <-chan error, running int) (first error) {
	fail := func(err error, wait time.Duration) {
		if first == nil && err != nil {
			first = err
			r.over.Store(true)
			r.setDeadline(time.Now().Add(wait))
		}
	}
	watchdog := time.NewTicker(soup.SilenceTimeout)
	defer watchdog.Stop()
	for answered, interrupted := r.Answered(), ctx.Done(); running > 0; {
		select {
		case err := <-ended:
			running--
			fail(err, 0)
		case <-interrupted:
			interrupted = nil
			fail(ctx.Err(), patience)
		case <-watchdog.C:
			if answered == r.Answered() {
				fail(fmt.Errorf("no answer for %v", soup.SilenceTimeout), 0)
			}
			answered = r.Answered()
		}
	}
	return first
}
