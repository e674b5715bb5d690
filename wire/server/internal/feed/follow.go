package feed

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/plinth-exchange/plinth/core/matcher"
)

// sendPause is the least time between two rounds of sending. Messages that
// come closer together share a packet, so that a busy venue pays for a system
// call every so often rather than for every order.
const sendPause = 500 * time.Microsecond

// sink is where follow sends messages. It may hold them until flush.
type sink interface {
	add(msg []byte) error
	flush() error
}

// follow sends a reader's messages as they come, and returns io.EOF at the end
// of its day. When ctx ends it first sends what there is.
func follow(ctx context.Context, reader *matcher.Reader, to sink) error {
	for {
		start, stopped := time.Now(), ctx.Err()
		err := readRound(reader, to.add)
		if err := cmp.Or(to.flush(), err, stopped); err != nil {
			return err
		}
		if err := reader.Wait(ctx); err != nil && ctx.Err() == nil {
			return err
		}
		time.Sleep(sendPause - time.Since(start))
	}
}

// readRound reads the messages that have been released so far. If there are
// none because the day is over, it returns io.EOF.
func readRound(reader *matcher.Reader, use func(msg []byte) error) error {
	end, err := reader.EndSequence()
	for more := true; err == nil && more; more = reader.NextSequence() < end {
		var msg []byte
		if msg, err = reader.Read(); err == nil {
			err = use(msg)
		}
	}
	if errors.Is(err, matcher.ErrCaughtUp) {
		return nil
	}
	return err
}
