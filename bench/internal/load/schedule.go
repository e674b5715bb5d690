package load

import (
	"context"
	"runtime"
	"time"
)

const (
	// catchUpBatch bounds what one client sends at a turn when the sender is behind.
	catchUpBatch = 512
	// longestNap keeps a slow schedule quick to interrupt.
	longestNap = 100 * time.Millisecond
	// With this many CPUs the sender spins for the last stretch before each
	// request. With fewer it would take a CPU from what it measures.
	cpusToSpin = 4
	spinFor    = 100 * time.Microsecond
)

// A schedule has request n, counted from 0, go from client n mod clients at n/rate seconds.
type schedule struct {
	rate     float64 // a nanosecond
	requests int64
}

func (s schedule) due(n int64) time.Duration { return time.Duration(float64(n) / s.rate) }

// Schedule sends rate requests a second, from each client in turn, whether or
// not they are answered. Latency runs from when a request was due, so a stall
// counts against every request that it delays. A sender that is behind gives up
// after twice the duration and a second.
func (p *Pool) Schedule(ctx context.Context, result *Result, rate int, duration time.Duration) error {
	s := schedule{rate: float64(rate) / float64(time.Second), requests: max(1, int64(float64(rate)*duration.Seconds()))}
	return p.run(ctx, result,
		func(r *round, i int) error { return r.receiveScheduled(s, i) },
		func(r *round) error { return r.sendScheduled(s, 2*duration+time.Second) })
}

func (r *round) receiveScheduled(s schedule, client int) error {
	c, clients := r.conns[client], int64(len(r.conns))
	for !c.queried {
		n, err := c.receive()
		if err != nil {
			return err
		}
		r.record(c, n, func(i int) time.Duration { return s.due((c.served.Answers+int64(i))*clients + int64(client)) })
	}
	return nil
}

func (r *round) sendScheduled(s schedule, limit time.Duration) error {
	runtime.LockOSThread() // for good, so that no other goroutine inherits the timer's setting
	sharpenTimer()
	clients := int64(len(r.conns))
	var next int64
	for next < s.requests && !r.over.Load() && r.now() < limit {
		now := r.now()
		if early := s.due(next) - now; early > 0 {
			nap(early)
			continue
		}
		end := min(s.requests, next+clients*catchUpBatch, max(next, int64(float64(now)*s.rate))+1)
		for n := next; n < min(end, next+clients); n++ {
			c := r.conns[n%clients]
			frames := c.prepare(int((end - n + clients - 1) / clients))
			now = r.now()
			if err := c.write(frames); err != nil {
				return err
			}
			for sent := n; sent < end; sent += clients {
				r.result.Lag.Record(now - s.due(sent))
			}
		}
		next = end
	}
	r.result.Unsent += s.requests - next
	return r.finish(s.due(next))
}

// finish sends the queries whose answers tell the receivers that nothing more is coming.
func (r *round) finish(end time.Duration) error {
	r.mutex.Lock()
	r.end = max(r.end, end)
	r.mutex.Unlock()
	for _, c := range r.conns {
		if err := c.write(query); err != nil {
			return err
		}
	}
	return nil
}

func nap(early time.Duration) {
	if runtime.NumCPU() >= cpusToSpin {
		early -= spinFor
	}
	sleep(min(early, longestNap))
}
