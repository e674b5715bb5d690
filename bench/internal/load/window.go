package load

import (
	"context"
	"slices"
	"time"
)

// writeBatch bounds the requests in one write, so that the server works on one
// part of a window while the client encodes the next.
const writeBatch = 64

// Window keeps so many requests of each client in flight, for a time or until
// all together have sent so many, whichever comes first. Latency runs from just
// before a request is written.
func (p *Pool) Window(ctx context.Context, result *Result, window int, limit time.Duration, requests int64) error {
	clients := int64(len(p.conns))
	for _, c := range p.conns {
		if len(c.sentAt) != window {
			c.sentAt = make([]time.Duration, window)
		}
		if c.quota = requests / clients; c.number < requests%clients {
			c.quota++
		}
	}
	sentAt := func(c *conn) time.Duration { return c.sentAt[c.served.Answers%int64(window)] }
	return p.run(ctx, result, sentAt, func(r *round) error { return r.keepInFlight(limit) })
}

func (r *round) keepInFlight(limit time.Duration) error {
	turns := slices.Clone(r.conns)
	for {
		for _, c := range turns {
			if err := r.fillWindow(c); err != nil {
				return err
			}
		}
		if len(r.hungry) == 0 && r.inFlight > 0 {
			if err := r.listen(longestNap); err != nil {
				return err
			}
		}
		if r.now() >= limit || r.inFlight == 0 && len(r.hungry) == 0 {
			return nil
		}
		turns, r.hungry = r.hungry, turns[:0]
	}
}

func (r *round) fillWindow(c *conn) error {
	c.hungry = false
	window := int64(len(c.sentAt))
	for room := min(window-c.sent+c.served.Answers, c.quota-c.sent); room > 0; room -= writeBatch {
		n := min(room, writeBatch)
		c.prepare(n)
		now := r.now()
		for i := range n {
			c.sentAt[(c.sent+i)%window] = now
		}
		if err := r.request(c, n); err != nil {
			return err
		}
	}
	return nil
}
