package load

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"
	"time"
)

// catchUpBatch bounds what one client sends at a turn when the sender is behind.
const catchUpBatch = 512

// A schedule has request n, counted from 0, go from client n mod clients at n/rate seconds.
type schedule struct {
	rate     float64 // a nanosecond
	requests int64
	limit    time.Duration
	over     *atomic.Bool // ends it early
}

func (s schedule) due(n int64) time.Duration { return time.Duration(float64(n) / s.rate) }

// Schedule sends rate requests a second, from each client in turn, whether or
// not they are answered. Latency runs from when a request was due, so a stall
// counts against every request that it delays. A sender that is behind gives up
// after twice the duration and a second.
func (p *Pool) Schedule(ctx context.Context, result *Result, rate int, duration time.Duration) error {
	return p.follow(ctx, result, schedule{
		rate: float64(rate) / float64(time.Second), requests: max(1, int64(float64(rate)*duration.Seconds())),
		limit: 2*duration + time.Second, over: new(atomic.Bool),
	})
}

// ScheduleDuring is Schedule for as long as a job takes, which it starts on another goroutine.
func (p *Pool) ScheduleDuring(ctx context.Context, result *Result, rate int, job func(context.Context) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s := schedule{rate: float64(rate) / float64(time.Second), requests: math.MaxInt64, limit: math.MaxInt64, over: new(atomic.Bool)}
	outcome := make(chan error)
	go func() {
		err := job(ctx)
		s.over.Store(true)
		outcome <- err
	}()
	err := p.follow(ctx, result, s)
	if err != nil {
		cancel()
	}
	return cmp.Or(err, <-outcome)
}

func (p *Pool) follow(ctx context.Context, result *Result, s schedule) error {
	clients := int64(len(p.conns))
	due := func(c *conn) time.Duration { return s.due(c.served.Answers*clients + c.number) }
	return p.run(ctx, result, due, func(r *round) error { return r.sendScheduled(s) })
}

func (r *round) sendScheduled(s schedule) (err error) {
	var next int64
	for next < s.requests && err == nil {
		now := r.now()
		switch early := s.due(next) - now; {
		case next > 0 && s.over.Load():
			s.requests = next
		case now >= s.limit:
			r.result.Unsent, s.requests = r.result.Unsent+s.requests-next, next
		case early > 0:
			err = r.listen(min(early, longestNap))
		default:
			end := min(s.requests, next+int64(len(r.conns))*catchUpBatch, max(next, int64(float64(now)*s.rate))+1)
			next, err = end, r.sendDue(s, next, end)
		}
	}
	r.end = max(r.end, s.due(next))
	return err
}

// sendDue sends the requests from first up to end, with one write for each client.
func (r *round) sendDue(s schedule, first, end int64) error {
	clients := int64(len(r.conns))
	for n := first; n < min(end, first+clients); n++ {
		c, count := r.conns[n%clients], (end-n+clients-1)/clients
		c.prepare(count)
		now := r.now()
		if err := r.request(c, count); err != nil {
			return err
		}
		for sent := n; sent < end; sent += clients {
			r.result.Lag.Record(now - s.due(sent))
		}
		if (n-first+1)%writesAtOnce == 0 {
			if err := r.listen(0); err != nil {
				return err
			}
		}
	}
	if s.due(end) <= r.now() { // no nap will follow, in which to read the answers
		return r.listen(0)
	}
	return nil
}
