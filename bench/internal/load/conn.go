package load

import (
	"errors"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"time"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

var (
	errDisturbed = errors.New("other orders or a quote are in the way of the load: choose an idle symbol")
	query        = appendFrame(nil, &ouch.Query{})
	heartbeat    = soup.Append(nil, soup.TypeClientHeartbeat, nil)
)

// A conn is one client. It speaks the protocol itself, not through package
// client, so that the very same code can drive an echo.
type conn struct {
	socket net.Conn
	orders orders
	out    []byte
	// wrote is cleared by whoever sends heartbeats.
	wrote atomic.Bool

	in      []byte // what has been read and not yet handled
	decoder ouch.Decoder
	// queried is set when a query's answer arrives, which follows all earlier ones.
	queried bool
	nextRef ouch.Ref
	debug   string
	// leaving has rejections passed over: they were reported when the round failed.
	leaving bool

	sentAt []time.Duration
	served Served
}

func (c *conn) write(frames []byte) error {
	c.wrote.Store(true)
	if _, err := c.socket.Write(frames); err != nil {
		return lost(err)
	}
	return nil
}

// prepare encodes the next n requests.
func (c *conn) prepare(n int) []byte {
	c.out = c.out[:0]
	for range n {
		c.out = c.orders.appendNext(c.out)
	}
	return c.out
}

// settle sends frames, and waits until they have all been answered.
func (c *conn) settle(frames []byte) error {
	c.queried = false
	err := c.write(append(frames, query...))
	for err == nil && !c.queried {
		_, err = c.receive()
	}
	return err
}

// receive reads once, and counts the requests that were answered. Answers come
// in the order of the requests.
func (c *conn) receive() (answers int, err error) {
	n, err := c.socket.Read(c.in[len(c.in):cap(c.in)])
	if err != nil {
		return 0, c.explained(lost(err))
	}
	rest := c.in[:len(c.in)+n]
	var failure error
	for {
		frame, size, err := soup.Split(rest)
		if err != nil || size == 0 && len(rest) == cap(c.in) {
			return 0, errors.New("the other end does not speak SoupBinTCP")
		}
		if size == 0 {
			c.in = c.in[:copy(c.in[:cap(c.in)], rest)]
			return answers, failure
		}
		rest = rest[size:]
		answer, err := c.handle(frame)
		if failure == nil && !c.leaving {
			failure = err
		}
		if answer {
			answers++
		}
	}
}

func (c *conn) handle(frame soup.Frame) (answer bool, err error) {
	if len(frame.Payload) == 0 {
		if frame.Type == soup.TypeEndOfSession {
			err = errors.New("the trading day has ended")
		}
		return false, err
	}
	switch kind := frame.Payload[0]; frame.Type {
	case soup.TypeUnsequenced: // from an echo
		c.queried = kind == ouch.TypeQuery
		return !c.queried, nil
	case soup.TypeSequenced:
		if kind == ouch.TypeAccepted {
			return true, nil
		}
		return c.handleReply(frame.Payload)
	case soup.TypeRejected:
		return false, soup.Rejection(kind)
	case soup.TypeDebug:
		c.debug = string(frame.Payload)
	}
	return false, nil
}

func (c *conn) handleReply(payload []byte) (answer bool, err error) {
	reply, err := c.decoder.Reply(payload)
	if err != nil {
		return false, fmt.Errorf("not a reply of order entry: %w", err)
	}
	switch m := reply.(type) {
	case *ouch.Canceled:
		if m.Reason == ouch.CanceledIOC {
			return false, errDisturbed
		}
		if m.Reason != ouch.CanceledByUser {
			return false, fmt.Errorf("the exchange cancelled an order: %s", m.Reason)
		}
		return true, nil
	case *ouch.Executed:
		if m.Price != tradePrice {
			return false, errDisturbed
		}
	case *ouch.Rejected:
		if m.Reason == ouch.RejectPriceProtection {
			return false, errDisturbed
		}
		return false, fmt.Errorf("the exchange rejected an order in %s: %s", c.orders.enter.Symbol, m.Reason)
	case *ouch.QueryReply:
		c.queried, c.nextRef = true, m.NextRef
	}
	return false, nil
}

func lost(err error) error {
	if errors.Is(err, io.EOF) {
		return errors.New("the exchange closed the connection")
	}
	return fmt.Errorf("the connection failed: %w", err)
}

func (c *conn) explained(err error) error {
	if c.debug != "" {
		return fmt.Errorf("%w, saying %q", err, c.debug)
	}
	return err
}
