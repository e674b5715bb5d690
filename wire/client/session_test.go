package client_test

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

func TestDialErrors(t *testing.T) {
	v := newVenue(t)
	for want, change := range map[string]func(*client.Config){
		"wrong user or password": func(c *client.Config) { c.Password = "no" },
		"session not available":  func(c *client.Config) { c.Session = "NONE" },
		"at most 6 characters":   func(c *client.Config) { c.User = "1234567" },
		"a user name is needed":  func(c *client.Config) { c.User = "" },
		"MaxPending":             func(c *client.Config) { c.MaxPending = 10 },
		"flush mode":             func(c *client.Config) { c.Flush = 9 },
		"negative":               func(c *client.Config) { c.Timeout = -1 },
		"missing port":           func(c *client.Config) { c.Addr = "127.0.0.1" },
	} {
		config := v.login("one")
		change(&config)
		if _, err := client.Dial(v.ctx, config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALaterRunGoesOnWithRefsAndMessages(t *testing.T) {
	v := newVenue(t)
	first := v.dial(v.login("one"))
	resting := first.enter(buy(100, ten, 0))
	next[*ouch.Accepted](first)
	config := v.login("one")
	config.Session, config.Sequence = first.Session(), first.Sequence()
	v.check(first.Close())
	equal(t, "after Close", first.end(), client.ErrClosed)
	equal(t, "after Close", first.Cancel(resting), client.ErrClosed)

	other := v.dial(v.login("two"))
	other.enter(sell(100, ten, 0))
	next[*ouch.Accepted](other)

	second := v.dial(config)
	equal(t, "before the history is read", second.Cancel(resting), client.ErrNotReady)
	equal(t, "the missed fill", next[*ouch.Executed](second).Ref, resting)
	next[*ouch.QueryReply](second)
	equal(t, "ready", second.Ready(), true)
	equal(t, "next ref", second.enter(buy(100, ten, 0)), resting+1)
}

func TestCloseDeliversWhatIsBuffered(t *testing.T) {
	v := newVenue(t)
	config := v.login("one")
	config.Flush = client.FlushManually
	c := v.dial(config)
	const orders = 5000
	for range orders {
		c.enter(buy(100, ten, core.IOC))
	}
	v.check(c.Close())
	equal(t, "next ref", v.dial(v.login("one")).enter(buy(100, ten, 0)), orders+1)
}

func TestTheDayEndsAndTheNextBegins(t *testing.T) {
	v := newVenue(t)
	c := v.dial(v.login("one"))
	c.enter(buy(100, ten, 0))
	next[*ouch.Accepted](c)
	v.moveTo(core.Closed)
	equal(t, "reason", next[*ouch.Canceled](c).Reason, ouch.CanceledExpired)
	equal(t, "event", next[*ouch.System](c).Event, ouch.EndOfDay)
	equal(t, "end", c.end(), client.ErrEndOfSession)
	equal(t, "sending", c.Query(), client.ErrEndOfSession)

	v.moveTo(core.Early)
	today := v.dial(v.login("one"))
	equal(t, "first ref", today.enter(buy(100, ten, 0)), 1)
	next[*ouch.Accepted](today)

	config := v.login("one")
	config.Session, config.Sequence = c.Session(), 1
	yesterday := v.dial(config)
	next[*ouch.Accepted](yesterday)
	equal(t, "end", yesterday.end(), client.ErrEndOfSession)
	equal(t, "messages", yesterday.Sequence(), c.Sequence())
	today.sync()
}

func TestASecondLoginEndsTheFirst(t *testing.T) {
	v := newVenue(t)
	first, second := v.dial(v.login("one")), v.dial(v.login("one"))
	equal(t, "the first", first.end(), client.ErrTakenOver)
	second.sync()
}

func TestReceiveCanBeInterruptedAndCalledAgain(t *testing.T) {
	for _, spin := range []time.Duration{0, time.Hour} {
		v := newVenue(t)
		config := v.login("one")
		config.Spin, config.Flush = spin, client.FlushWhenIdle
		c := v.dial(config)
		c.sync()
		for range 3 {
			ctx, cancel := context.WithTimeout(v.ctx, time.Millisecond)
			_, err := c.Receive(ctx)
			cancel()
			equal(t, "error", err, context.DeadlineExceeded)
			equal(t, "ref", c.enter(buy(100, ten, 0)), next[*ouch.Accepted](c).Ref)
		}
		ended := make(chan error)
		go func() { ended <- c.end() }()
		v.check(c.Close())
		equal(t, "a Receive that waits", <-ended, client.ErrClosed)
	}
}

// fake plays an exchange that logs a client in, and then leaves it to script.
func fake(t testing.TB, script func(conn net.Conn, frames func() soup.Frame)) client.Config {
	return fakeFrom(t, 1, script)
}

func fakeFrom(t testing.TB, sequence uint64, script func(conn net.Conn, frames func() soup.Frame)) client.Config {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		playFake(conn, sequence, script)
	}()
	return client.Config{Addr: listener.Addr().String(), User: "one", NoReconnect: true}
}

func playFake(conn net.Conn, sequence uint64, script func(conn net.Conn, frames func() soup.Frame)) {
	defer func() { _ = conn.Close() }()
	buffer := make([]byte, 1024)
	frames := func() soup.Frame {
		if _, err := io.ReadFull(conn, buffer[:2]); err != nil {
			return soup.Frame{Type: soup.TypeLogout}
		}
		_, _ = io.ReadFull(conn, buffer[2:soup.Size(buffer)])
		frame, _, _ := soup.Split(buffer)
		return frame
	}
	frames()
	_, _ = conn.Write((&soup.Accepted{Sequence: sequence}).AppendFrame(nil))
	var query ouch.Query
	_ = query.Decode(frames().Payload)
	_, _ = conn.Write(sequenced(&ouch.QueryReply{NextRef: fakeNextRef, Options: query.Options}))
	script(conn, frames)
}

const fakeNextRef = 1<<32 - 1000

func sequenced(m ouch.Message) []byte { return soup.Append(nil, soup.TypeSequenced, m.Append(nil)) }

func dialFake(t testing.TB, config client.Config) trader {
	return (&venue{TB: t, ctx: t.Context()}).dial(config)
}

func untilLogout(_ net.Conn, frames func() soup.Frame) {
	for frames().Type != soup.TypeLogout {
		continue
	}
}

func TestHeartbeatsGoOutAndSilenceIsNoticed(t *testing.T) {
	t.Parallel()
	heard := make(chan soup.Type, 1)
	config := fake(t, func(conn net.Conn, frames func() soup.Frame) {
		heard <- frames().Type
		untilLogout(conn, frames)
	})
	config.Timeout = 3 * time.Second
	c := dialFake(t, config)
	equal(t, "frame", <-heard, soup.TypeClientHeartbeat)
	if err := c.end(); !errors.Is(err, client.ErrDisconnected) || !strings.Contains(err.Error(), "no word") {
		t.Errorf("got %v", err)
	}
}

func TestWhatAnExchangeMaySend(t *testing.T) {
	for want, stream := range map[string]string{
		`it said "go away"`:  "\x00\x08+go away",
		"message 3":          "\x00\x02Sz\x00\x02SA", // an unknown type, then a short message
		"unexpected frame":   "\x00\x01?",
		"frame of length 0":  "\x00\x00",
		"the exchange close": "\x00\x09SA",
	} {
		c := dialFake(t, fake(t, func(conn net.Conn, _ func() soup.Frame) { _, _ = io.WriteString(conn, stream) }))
		if err := c.end(); !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLimitsOfSending(t *testing.T) {
	for want, maxPending := range map[error]int{client.ErrBacklog: 4096, client.ErrRefsSpent: 0} {
		config := fake(t, untilLogout)
		config.MaxPending = maxPending
		c := dialFake(t, config)
		var err error
		sent := -1
		for ; err == nil; sent++ {
			_, err = c.Enter(buy(100, ten, 0))
		}
		equal(t, "error", err, want)
		if maxPending == 0 {
			equal(t, "refs", sent, 1<<32-fakeNextRef)
		} else if sent < 50 || sent > maxPending/50 {
			t.Errorf("%d orders fit into %d bytes", sent, maxPending)
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	for _, spin := range []time.Duration{0, time.Microsecond} {
		config := fake(t, func(conn net.Conn, frames func() soup.Frame) {
			reply := sequenced(&ouch.Accepted{Options: ouch.Options{PostOnly: ouch.ALO}})
			for frame := frames(); frame.Type != soup.TypeLogout; frame = frames() {
				if len(frame.Payload) > 0 && frame.Payload[0] == ouch.TypeEnter {
					_, _ = conn.Write(reply)
				}
			}
		})
		config.Spin = spin
		c := dialFake(t, config)
		allocations := testing.AllocsPerRun(200, func() {
			ref, err := c.Enter(buy(100, ten, core.ALO))
			_, replaceErr := c.Replace(ref, buy(200, ten, core.ALO))
			_, receiveErr := c.Receive(c.v.ctx)
			if err := errors.Join(err, replaceErr, receiveErr, c.Cancel(ref), c.SetQuote(ouch.Quote{})); err != nil {
				t.Fatal(err)
			}
		})
		equal(t, "allocations", allocations, 0)
	}
}
