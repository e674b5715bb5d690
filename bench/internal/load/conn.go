package load

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/plinth-exchange/plinth/internal/rawsocket"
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
	number int64
	socket rawsocket.Socket
	orders orders
	out    []byte
	unsent []byte // of the last write
	wrote  bool   // since the last round of heartbeats
	lost   bool

	in      frames
	decoder ouch.Decoder
	// queried is set when a query's answer arrives, which follows all earlier ones.
	queried bool
	nextRef ouch.Ref
	debug   string
	// leaving has rejections passed over: they were reported when the round failed.
	leaving bool

	sentAt []time.Duration
	// Of the round in hand.
	served      Served
	sent, quota int64
	hungry      bool // its window has room
}

// push sends what fits of the last write.
func (c *conn) push() error {
	n, err := c.socket.Send(c.unsent)
	if c.unsent, c.wrote = c.unsent[n:], true; err != nil {
		return c.explained(lost(err))
	}
	return nil
}

// prepare encodes the next n requests.
func (c *conn) prepare(n int64) {
	c.out = c.out[:0]
	for range n {
		c.out = c.orders.appendNext(c.out)
	}
}

// receive reads once, and passes on each answer to a request. They come in the order of the requests.
func (c *conn) receive(scratch []byte, answered func(payload []byte)) (failure error) {
	err := c.in.read(c.socket, scratch, func(frame soup.Frame) {
		answer, err := c.handle(frame)
		if failure == nil && !c.leaving {
			failure = err
		}
		if answer {
			answered(frame.Payload)
		}
	})
	if c.lost = err != nil; c.lost {
		return c.explained(err)
	}
	return failure
}

// frames cuts a socket's input into SoupBinTCP frames. It holds the start of an unfinished one.
type frames []byte

func (f *frames) read(socket rawsocket.Socket, scratch []byte, use func(soup.Frame)) error {
	held := copy(scratch, *f)
	n, err := socket.Receive(scratch[held:])
	if err != nil {
		return lost(err)
	}
	for rest := scratch[:held+n]; ; {
		frame, size, err := soup.Split(rest)
		if err != nil || size == 0 && len(rest) == len(scratch) {
			return errors.New("the other end does not speak SoupBinTCP")
		}
		if size == 0 {
			*f = append((*f)[:0], rest...)
			return nil
		}
		rest = rest[size:]
		use(frame)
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
		name, hint := c.orders.enter.Symbol.String(), ""
		if capitals := strings.ToUpper(name); m.Reason == ouch.RejectSymbol && capitals != name {
			hint = "; did you mean " + capitals + "?"
		}
		return false, fmt.Errorf("the exchange rejected an order in %s: %s%s", name, m.Reason, hint)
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
