package load

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// slowEcho waits for stall, once, before its next answer.
type slowEcho struct {
	stall atomic.Int64
	pool  *Pool
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func listen(t *testing.T, serve func(net.Conn)) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for socket, err := listener.Accept(); err == nil; socket, err = listener.Accept() {
			go func() {
				serve(socket)
				_ = socket.Close()
			}()
		}
	}()
	return listener.Addr().String()
}

func newSlowEcho(t *testing.T, clients int) *slowEcho {
	t.Helper()
	e := &slowEcho{}
	addr := listen(t, func(socket net.Conn) {
		_, _ = io.Copy(writerFunc(func(p []byte) (int, error) {
			time.Sleep(time.Duration(e.stall.Swap(0)))
			return socket.Write(p)
		}), socket)
	})
	var err error
	if e.pool, err = Dial(t.Context(), Target{Addr: addr, Logins: make([]soup.Login, clients)}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(e.pool.Close)
	return e
}

func TestTheFlowIsNineOrdersNineCancelsAndATrade(t *testing.T) {
	o := newOrders(ouch.Symbol{}, 7, 1)
	var frames []byte
	for range 100 * cycle {
		frames = o.appendNext(frames)
	}
	var decoder ouch.Decoder
	open, atTradePrice := map[ouch.Ref]bool{}, map[ouch.Side]int{}
	for frames = o.appendLast(o.appendNext(frames)); len(frames) > 0; {
		frame, size, _ := soup.Split(frames)
		frames = frames[size:]
		switch request, _ := decoder.Request(frame.Payload); m := request.(type) {
		case *ouch.Enter:
			if m.Price == tradePrice {
				atTradePrice[m.Side]++
			} else if open[m.Ref] = true; m.Ref < 7 || len(open) > restingOrders || (m.Side == ouch.Buy) != (m.Price < tradePrice) {
				t.Fatalf("%+v, with %d open", m, len(open))
			}
		case *ouch.Cancel:
			if !open[m.Ref] {
				t.Fatalf("order %d is not open", m.Ref)
			}
			delete(open, m.Ref)
		default:
			t.Fatalf("frame %q", frame.Payload)
		}
	}
	if len(open) != 0 || atTradePrice[ouch.Buy] != 100 || atTradePrice[ouch.Sell] != 100 {
		t.Errorf("%d left open, and %v at the trade price", len(open), atTradePrice)
	}
}

func TestAWindowSendsExactlyItsRequests(t *testing.T) {
	e, result := newSlowEcho(t, 3), NewResult(3)
	if err := e.pool.Window(t.Context(), result, 100, time.Hour, 1001); err != nil {
		t.Fatal(err)
	}
	c := result.Clients
	if result.Latency.Percentiles().Count != 1001 || c[0].Answers != 334 || c[1].Answers != 334 || c[2].Answers != 333 {
		t.Errorf("got %+v", result)
	}
}

// A load that waited for each answer would see one slow request here.
func TestAStallCountsAgainstEveryRequestThatWasDue(t *testing.T) {
	e, result := newSlowEcho(t, 1), NewResult(1)
	e.stall.Store(int64(400 * time.Millisecond))
	if err := e.pool.Schedule(t.Context(), result, 1000, 200*time.Millisecond); err != nil {
		t.Fatal(err)
	}
	if p := result.Latency.Percentiles(); p.Count+result.Unsent != 200 || p.P50 < 290*time.Millisecond || p.Max < 400*time.Millisecond {
		t.Errorf("got %+v", p)
	}
}

func TestASenderThatIsBehindCountsItsOwnDelayAndGivesUp(t *testing.T) {
	e, result := newSlowEcho(t, 1), NewResult(1)
	if err := e.pool.Schedule(t.Context(), result, math.MaxInt32, 100*time.Millisecond); err != nil {
		t.Fatal(err)
	}
	if p := result.Latency.Percentiles(); result.Unsent == 0 || p.Max < time.Second || p.Max < result.Lag.Percentiles().Max {
		t.Errorf("%d unsent, %+v", result.Unsent, p)
	}
}

func TestAnInterruptEndsALongRound(t *testing.T) {
	e := newSlowEcho(t, 2)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, err := range []error{
		e.pool.Schedule(ctx, NewResult(2), 1, time.Hour),
		e.pool.Window(ctx, NewResult(2), 4, time.Hour, math.MaxInt64),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func TestDialSaysWhatTheOtherEndDid(t *testing.T) {
	for reply, want := range map[string]string{
		"":         "closed the connection",
		"\x00\x00": "does not speak SoupBinTCP",
		string(soup.AppendDebug(nil, "too many")):    `closed the connection, saying "too many"`,
		string(soup.BadCredentials.AppendFrame(nil)): soup.BadCredentials.Error(),
	} {
		addr := listen(t, func(socket net.Conn) {
			_, _ = io.ReadFull(socket, make([]byte, len((&soup.Login{}).AppendFrame(nil))+len(query)))
			_, _ = io.WriteString(socket, reply)
		})
		if _, err := Dial(t.Context(), Target{Addr: addr, Logins: make([]soup.Login, 1)}); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
