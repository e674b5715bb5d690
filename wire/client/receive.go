package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// Receive waits for the next reply: a pointer to one of package ouch's replies,
// valid until the next call. It skips types that it does not know.
//
// If ctx ends while it waits, Receive returns ctx.Err() and can be called
// again. Any other error ends the client. Passing a new context allocates;
// passing the same one again does not.
func (c *Client) Receive(ctx context.Context) (ouch.Message, error) {
	for {
		if c.closing.Load() {
			return nil, ErrClosed
		}
		message, err := c.step(ctx)
		switch {
		case err != nil && errors.Is(err, ctx.Err()):
			return nil, err
		case err != nil:
			c.in = nil
			return nil, c.fail(err)
		case message != nil:
			return message, nil
		}
	}
}

// step handles one frame, or waits for more.
func (c *Client) step(ctx context.Context) (ouch.Message, error) {
	if c.in == nil {
		return nil, c.awaitRedial(ctx)
	}
	frame, size, err := c.in.frames.Next()
	switch {
	case err != nil:
		return nil, err
	case size == 0:
		return nil, c.wait(ctx)
	}
	if frame.Type != soup.TypeSequenced {
		return nil, c.in.control(frame)
	}
	c.sequence++
	return c.decode(frame.Payload)
}

func (c *Client) wait(ctx context.Context) error {
	if c.config.Flush == FlushWhenIdle {
		if err := c.Flush(); err != nil {
			return err
		}
	}
	err := c.in.fill(ctx)
	if err == nil || errors.Is(err, ctx.Err()) {
		return err
	}
	return c.drop(err)
}

func (c *Client) decode(payload []byte) (ouch.Message, error) {
	message, err := c.decoder.Reply(payload)
	if err != nil {
		if errors.Is(err, ouch.ErrType) {
			return nil, nil
		}
		return nil, fmt.Errorf("message %d from the exchange: %w: is this an order entry address?", c.sequence-1, err)
	}
	switch m := message.(type) {
	case *ouch.RouteAnswered:
		c.answers.count++
	case *ouch.Modified:
		if c.Ready() { // an earlier one answers an earlier run
			c.answers.modified = append(c.answers.modified, m.Ref)
		}
	case *ouch.QueryReply:
		if m.Options.Token != 0 {
			return c.ownReply(m)
		}
		c.answers.count++
	}
	return message, nil
}

// ownReply handles the answer to a Query that the client sent for itself. The
// caller sees only the one that makes the client ready.
func (c *Client) ownReply(m *ouch.QueryReply) (ouch.Message, error) {
	if m.Options.Token != c.in.greeting {
		if c.pending.confirm(m.Options.Token) {
			c.answers.reset()
		}
		return nil, nil
	}
	wasReady, resumed := c.Ready(), c.in.resumed
	if !resumed {
		if err := c.resume(m.NextRef); err != nil {
			return nil, err
		}
	}
	c.answers.reset()
	if !wasReady {
		return m, nil
	}
	if !resumed && c.config.OnResume != nil {
		c.config.OnResume()
	}
	return nil, nil
}
