package load

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/plinth-exchange/plinth/wire/soup"
)

const (
	// longestNap keeps a round quick to interrupt.
	longestNap = 100 * time.Millisecond
	// writesAtOnce bounds the writes between two looks for answers.
	writesAtOnce = 8
)

// A round is one spell of load, or a login or a farewell.
type round struct {
	*Pool
	ctx      context.Context
	start    time.Time
	patience time.Duration // for an answer

	result *Result // nil if nothing is timed
	// due gives the time from which the next answer on a connection is counted.
	due func(*conn) time.Duration

	inFlight int64
	hungry   []*conn       // those that have had answers since their last write
	heard    time.Duration // when an answer last came, or the wait for one began
	end      time.Duration // the last answer, or the end of the schedule if that is later
}

func (p *Pool) newRound(ctx context.Context, patience time.Duration) *round {
	return &round{Pool: p, ctx: ctx, start: time.Now(), patience: patience}
}

// run times one round, which send drives, and waits for its last answers.
func (p *Pool) run(ctx context.Context, result *Result, due func(*conn) time.Duration, send func(*round) error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, c := range p.conns {
		c.served, c.sent, c.hungry = Served{}, 0, false
	}
	r := p.newRound(ctx, soup.SilenceTimeout)
	r.result, r.due, r.hungry = result, due, make([]*conn, 0, len(p.conns))
	err := send(r)
	for err == nil && r.inFlight > 0 {
		err = r.listen(longestNap)
	}
	p.failed = err != nil && ctx.Err() == nil
	result.Elapsed += r.end
	for i, c := range p.conns {
		result.Clients[i].Answers += c.served.Answers
		result.Clients[i].Waited += c.served.Waited
	}
	return err
}

func (r *round) now() time.Duration { return time.Since(r.start) }

// request sends a client's next n requests, which prepare has encoded.
func (r *round) request(c *conn, n int64) error {
	if r.inFlight == 0 {
		r.heard = r.now()
	}
	r.inFlight, c.sent = r.inFlight+n, c.sent+n
	return r.write(c, c.out)
}

// write goes on reading while the socket is full, or both ends could wait for ever.
func (r *round) write(c *conn, frames []byte) error {
	if len(c.unsent) > 0 {
		frames = slices.Concat(c.unsent, frames)
	}
	for c.unsent = frames; ; {
		if err := c.push(); err != nil || len(c.unsent) == 0 {
			return err
		}
		if err := r.listen(time.Millisecond); err != nil {
			return err
		}
	}
}

// settle sends frames, and waits until they have all been answered.
func (r *round) settle(c *conn, frames []byte) error {
	c.queried, r.inFlight = false, 1
	err := r.write(c, append(frames, query...))
	for err == nil && !c.queried && !c.lost {
		err = r.listen(longestNap)
	}
	return err
}

// listen waits at most for limit, and reads what has come.
func (r *round) listen(limit time.Duration) error {
	for _, tag := range r.poller.Wait(limit) {
		if err := r.receive(tag); err != nil {
			return err
		}
	}
	now := time.Now()
	if r.beat(now); r.inFlight > 0 && now.Sub(r.start)-r.heard > r.patience {
		return fmt.Errorf("no answer for %v", r.patience)
	}
	return r.ctx.Err()
}

func (r *round) receive(tag int) error {
	if tag == subscriberTag {
		return r.subscriber.receive(r)
	}
	c, now := r.conns[tag], time.Duration(0)
	err := c.receive(r.scratch, func(payload []byte) {
		if r.result == nil {
			return
		}
		if now == 0 {
			now = r.now()
		}
		r.record(c, payload, now)
	})
	switch {
	case c.lost:
		if r.poller.Forget(c.socket); c.leaving {
			return nil
		}
	case err == nil && r.result != nil && c.served.Answers > c.sent:
		return errDisturbed
	}
	return err
}

func (r *round) record(c *conn, payload []byte, now time.Duration) {
	due := r.due(c)
	r.result.Latency.Record(now - due)
	c.served.Answers++
	c.served.Waited += float64(now - due)
	r.answered.Add(1)
	r.inFlight, r.heard, r.end = r.inFlight-1, now, max(r.end, now)
	if !c.hungry {
		c.hungry, r.hungry = true, append(r.hungry, c)
	}
	if r.subscriber != nil {
		r.subscriber.noteAnswer(r, payload, due)
	}
}
