package load

import (
	"context"
	"time"
)

// writeBatch bounds the requests in one write, so that the server works on one
// part of a window while the client encodes the next.
const writeBatch = 64

// Window keeps so many requests of each client in flight, for a time or until
// all together have sent so many, whichever comes first. Latency runs from just
// before a request is written.
func (p *Pool) Window(ctx context.Context, result *Result, window int, limit time.Duration, requests int64) error {
	for _, c := range p.conns {
		if len(c.sentAt) != window {
			c.sentAt = make([]time.Duration, window)
		}
	}
	return p.run(ctx, result, func(r *round, i int) error {
		clients := int64(len(p.conns))
		quota := requests / clients
		if int64(i) < requests%clients {
			quota++
		}
		return r.keepInFlight(p.conns[i], limit, quota)
	}, nil)
}

func (r *round) keepInFlight(c *conn, limit time.Duration, quota int64) error {
	// c.sentAt is a ring, with inFlight entries from oldest on.
	window, oldest, inFlight := len(c.sentAt), 0, 0
	sentAt := func(i int) *time.Duration {
		if i += oldest; i >= window {
			i -= window
		}
		return &c.sentAt[i]
	}
	for {
		for inFlight < window && quota > 0 {
			n := int(min(int64(min(window-inFlight, writeBatch)), quota))
			frames := c.prepare(n)
			now := r.now()
			if err := c.write(frames); err != nil {
				return err
			}
			for i := range n {
				*sentAt(inFlight + i) = now
			}
			if inFlight, quota = inFlight+n, quota-int64(n); now >= limit || r.over.Load() {
				quota = 0
			}
		}
		if inFlight == 0 {
			return nil
		}
		n, err := c.receive()
		if err != nil {
			return err
		}
		if n > inFlight {
			return errDisturbed
		}
		r.record(c, n, func(i int) time.Duration { return *sentAt(i) })
		oldest, inFlight = (oldest+n)%window, inFlight-n
	}
}
