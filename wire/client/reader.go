package client

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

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
	socket     net.Conn
	open       context.Context // ends with the socket
	buffer     []byte
	start, end int
	spinner    *spinner // nil for none

	timeout   time.Duration
	periodEnd time.Time
	silent    int // periods that have ended since the last byte

	hooked <-chan struct{}
	unhook func()
}

func (r *reader) init(open context.Context, socket net.Conn, config Config) {
	r.open, r.socket, r.buffer, r.timeout = open, socket, make([]byte, readBuffer), config.Timeout
	r.spinner = newSpinner(socket, config.Spin)
	r.periodEnd = time.Now().Add(r.timeout / periods)
	_ = socket.SetReadDeadline(r.periodEnd)
}

func (r *reader) unread() []byte { return r.buffer[r.start:r.end] }
func (r *reader) consume(n int)  { r.start += n }

// peek waits for the frame that starts at offset at of the unread bytes.
func (r *reader) peek(ctx context.Context, at int) (soup.Frame, int, error) {
	for {
		frame, size, err := soup.Split(r.unread()[at:])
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
	if err := r.makeRoom(); err != nil {
		return err
	}
	r.hook(ctx)
	for ctx.Err() == nil {
		n, err := r.read(r.buffer[r.end:])
		if n > 0 {
			r.end, r.silent = r.end+n, 0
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

func (r *reader) read(b []byte) (int, error) {
	if r.spinner != nil {
		if n, err := r.spinner.read(b); n > 0 || err != nil {
			return n, err
		}
	}
	return r.socket.Read(b)
}

func (r *reader) makeRoom() error {
	if r.start > 0 {
		r.start, r.end = 0, copy(r.buffer, r.unread())
	}
	if r.end == len(r.buffer) {
		if r.end >= maxLookAhead {
			return errors.New("too many messages came before the reply to the first query")
		}
		r.buffer = append(r.buffer, make([]byte, r.end)...)
	}
	return nil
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
