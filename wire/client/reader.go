package client

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/plinth-exchange/plinth/wire/internal/framing"
	"github.com/plinth-exchange/plinth/wire/soup"
)

const (
	// readBuffer holds the largest frame. Only looking ahead needs more.
	readBuffer   = 128 << 10
	maxLookAhead = 64 << 20
	// periods is the number of parts in which silence is counted.
	periods = 8
)

// reader buffers a socket, and gives up when a context ends or the other side
// stays silent. To keep timers off the path of a message, the read deadline is
// moved only when it runs out, and a context is hooked only when it is new.
type reader struct {
	socket net.Conn
	open   context.Context // ends with the socket
	frames framing.Reader

	timeout   time.Duration
	periodEnd time.Time
	silent    int // periods that have ended since the last byte

	hooked <-chan struct{}
	unhook func()
}

func (r *reader) init(open context.Context, socket net.Conn, timeout time.Duration) {
	r.open, r.socket, r.frames, r.timeout = open, socket, framing.NewReader(readBuffer), timeout
	r.periodEnd = time.Now().Add(r.timeout / periods)
	_ = socket.SetReadDeadline(r.periodEnd)
}

// peek waits for the frame that starts at offset at of the unread bytes.
func (r *reader) peek(ctx context.Context, at int) (soup.Frame, int, error) {
	for {
		frame, size, err := r.frames.Peek(at)
		if size > 0 || err != nil {
			return frame, size, err
		}
		if err := r.fill(ctx); err != nil {
			return frame, 0, err
		}
	}
}

// fill waits for more bytes.
func (r *reader) fill(ctx context.Context) error {
	if len(r.frames.Unread()) >= maxLookAhead {
		return errors.New("too many messages came before the reply to the first query")
	}
	r.hook(ctx)
	for ctx.Err() == nil {
		err := r.frames.Fill(r.socket)
		if err == nil {
			r.silent = 0
			return nil
		}
		if errors.Is(err, os.ErrDeadlineExceeded) {
			err = r.renewDeadline()
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// hook has the end of ctx interrupt a read.
func (r *reader) hook(ctx context.Context) {
	if ctx.Done() == r.hooked {
		return
	}
	if r.unhook != nil {
		r.unhook()
	}
	release := context.AfterFunc(ctx, func() { _ = r.socket.SetReadDeadline(time.Unix(1, 0)) })
	// A long-lived ctx must not keep every connection that it has seen.
	forget := context.AfterFunc(r.open, func() { release() })
	r.hooked, r.unhook = ctx.Done(), func() {
		release()
		forget()
	}
}

// renewDeadline counts periods rather than time, so that a long pause of the
// caller's is not taken for the other side's silence.
func (r *reader) renewDeadline() error {
	if now := time.Now(); !now.Before(r.periodEnd) {
		if r.silent++; r.silent > periods {
			return fmt.Errorf("no word from the exchange for %s", r.timeout)
		}
		r.periodEnd = now.Add(r.timeout / periods)
	}
	return r.socket.SetReadDeadline(r.periodEnd)
}
