package load

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/plinth-exchange/plinth/internal/thread"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// A Hog is a client that sends as fast as TCP lets it, and waits for no answer.
type Hog struct {
	conn    net.Conn
	misdeed Misdeed
	script  script

	replies atomic.Int64
	queried chan struct{} // has a value when a query has been answered
	ended   chan struct{}
	cause   error // once it has ended
}

// DialHog logs in a new account, and returns when the orders that the misdeed needs are resting.
func DialHog(ctx context.Context, target Target, misdeed Misdeed) (*Hog, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", target.Addr)
	if err != nil {
		return nil, err
	}
	h := &Hog{conn: conn, misdeed: misdeed, queried: make(chan struct{}, 1), ended: make(chan struct{})}
	go func() {
		defer close(h.ended)
		h.cause = h.read()
		_ = conn.Close() // which frees a write
	}()
	defer context.AfterFunc(ctx, h.Close)()
	h.script.orders = newOrders(target.Symbol, 1, 0)
	misdeed.prepare(&h.script)
	// Little may be sent before a login is answered.
	for _, frames := range [][]byte{append(target.Logins[0].AppendFrame(nil), query...), append(h.script.out, query...)} {
		_, _ = conn.Write(frames) // the reader tells of a failure
		select {
		case <-h.queried:
		case <-h.ended:
			return nil, errors.Join(ctx.Err(), h.cause)
		}
	}
	return h, nil
}

// Misbehave goes on for the duration. It fails if the exchange rejects an order or drops the hog.
func (h *Hog) Misbehave(ctx context.Context, duration time.Duration) error {
	const batch = 8 << 10
	defer context.AfterFunc(ctx, h.Close)()
	end, s := time.Now().Add(duration), &h.script
	err := h.conn.SetWriteDeadline(end)
	for ; err == nil; thread.GiveWay() {
		for s.out = s.out[:0]; len(s.out) < batch; {
			h.misdeed.repeat(s)
		}
		_, err = h.conn.Write(s.out)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil
	}
	<-h.ended
	return errors.Join(ctx.Err(), h.cause)
}

// Replies counts the messages that the hog has read.
func (h *Hog) Replies() int64 { return h.replies.Load() }

// Close leaves the hog's orders where they are.
func (h *Hog) Close() {
	_ = h.conn.Close()
	<-h.ended
}

func (h *Hog) read() error {
	input, said := ScanFrames(h.conn), ""
	var pace thread.Pace // the other clients share this machine
	for ; input.Scan(); pace.Step() {
		switch frame, _, _ := soup.Split(input.Bytes()); {
		case frame.Type == soup.TypeDebug:
			said = string(frame.Payload)
		case frame.Type != soup.TypeSequenced:
		case frame.Payload[0] == ouch.TypeRejected:
			var m ouch.Rejected
			return errors.Join(m.Decode(frame.Payload), fmt.Errorf("the exchange rejected the hog's order: %s", m.Reason))
		default:
			if h.replies.Add(1); frame.Payload[0] == ouch.TypeQueryReply {
				select {
				case h.queried <- struct{}{}:
				default:
				}
			}
		}
	}
	return errors.Join(fmt.Errorf("the hog's connection ended, saying %q", said), input.Err())
}

// ScanFrames gives whole SoupBinTCP frames as its tokens.
func ScanFrames(conn net.Conn) *bufio.Scanner {
	input := bufio.NewScanner(conn)
	input.Buffer(make([]byte, 64<<10), 1<<17)
	input.Split(func(data []byte, _ bool) (int, []byte, error) {
		_, size, err := soup.Split(data)
		if size == 0 {
			return 0, nil, err
		}
		return size, data[:size], nil
	})
	return input
}
