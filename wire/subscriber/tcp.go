package subscriber

import (
	"bytes"
	"context"
	"errors"
	"math"

	"github.com/plinth-exchange/plinth/wire/soup"
)

var errOtherHistory = errors.New("the venue has gone back to an earlier state")

// streamFollower follows the feed over SoupBinTCP.
type streamFollower struct {
	*relay
	// last is the message before next, once known. A venue that went back to a
	// backup has other messages at the same numbers, so each login reads it again.
	last  []byte
	ended string // the last session that ended
}

// probe asks for the current session and the number of its next message.
func probe(ctx context.Context, config Config) (soup.Accepted, error) {
	c, err := login(ctx, config.TCP, "", 0, config.Silence)
	if err != nil {
		return soup.Accepted{}, err
	}
	c.close()
	return c.Accepted, nil
}

func (f *streamFollower) run() {
	for f.ctx.Err() == nil {
		err := f.followDay()
		if errors.Is(err, errOtherHistory) || errors.Is(err, soup.BadSession) {
			f.session = ""
		}
		if err != nil {
			f.ended = ""
			f.lost(err)
		}
	}
}

// followDay returns nil when the day has ended.
func (f *streamFollower) followDay() error {
	current, err := probe(f.ctx, f.config)
	if err != nil {
		return err
	}
	session, head := current.Session.String(), current.Sequence
	if session == f.ended {
		return errors.New("the next day has not begun")
	}
	if f.session == "" {
		f.last = nil
		if err := f.join(session); err != nil {
			return err
		}
	}
	if f.session != session {
		head = math.MaxUint64 // the rest of an earlier day, which is never live
	}
	c, err := f.resume()
	if err != nil {
		return err
	}
	defer c.close()
	return f.stream(c, head)
}

// resume logs in so that the next sequenced frame is the one wanted.
func (f *streamFollower) resume() (*conn, error) {
	from := max(f.next-1, 1)
	c, err := login(f.ctx, f.config.TCP, f.session, from, f.config.Silence)
	switch {
	case err != nil:
		return nil, err
	case c.Sequence != from:
		err = errOtherHistory
	case from < f.next:
		err = f.checkLast(c)
	}
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (f *streamFollower) checkLast(c *conn) error {
	frame, err := c.read()
	if err != nil {
		return err
	}
	if frame.Type != soup.TypeSequenced || f.last != nil && !bytes.Equal(frame.Payload, f.last) {
		return errOtherHistory
	}
	f.last = bytes.Clone(frame.Payload)
	return nil
}

func (f *streamFollower) stream(c *conn, head uint64) error {
	for {
		if f.next >= head {
			f.announce(Live, nil)
		}
		if c.drained() {
			f.flush()
		}
		frame, err := c.read()
		switch {
		case err != nil:
			return err
		case frame.Type == soup.TypeSequenced:
			f.last = append(f.last[:0], frame.Payload...)
			f.deliver(frame.Payload)
		case frame.Type == soup.TypeEndOfSession:
			f.ended = f.session
			f.endDay()
			return nil
		}
	}
}
