package server_test

import (
	"bufio"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// patience is how long a test waits for what must happen.
const patience = time.Minute

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// defaultMatch is for tests that do not choose. CI runs them with each.
var defaultMatch matcher.Match

func init() {
	flag.Func("match", "thread, inline or auto", func(text string) (err error) {
		defaultMatch, err = matcher.ParseMatch(text)
		return err
	})
}

// venue is a server under test.
type venue struct {
	*server.Server
	t    testing.TB
	data string
}

func withTestDefaults(t testing.TB, cfg server.Config) server.Config {
	cfg.Listen, cfg.Data, cfg.Sync = "127.0.0.1:0", cmp.Or(cfg.Data, t.TempDir()), cmp.Or(cfg.Sync, matcher.SyncWrite)
	cfg.Match = cmp.Or(cfg.Match, defaultMatch)
	return cfg
}

func start(t testing.TB, cfg server.Config) *venue {
	t.Helper()
	cfg = withTestDefaults(t, cfg)
	srv, err := server.Start(cfg)
	check(t, err)
	t.Cleanup(func() { check(t, srv.Close()) })
	return &venue{srv, t, cfg.Data}
}

// accounts gives each account the password that login uses.
func accounts(list ...server.Account) []server.Account {
	for i := range list {
		list[i].Password = "demo"
	}
	return list
}

// operate makes a change through the operator API.
func (v *venue) operate(path, body string) {
	v.t.Helper()
	token, err := os.ReadFile(filepath.Join(v.data, "admin.token"))
	check(v.t, err)
	request, err := http.NewRequest(http.MethodPost, "http://"+v.Addrs().Admin+"/v1/"+path, strings.NewReader(body))
	check(v.t, err)
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(string(token)))
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	check(v.t, err)
	text, err := io.ReadAll(response.Body)
	check(v.t, errors.Join(err, response.Body.Close()))
	if response.StatusCode != http.StatusOK {
		v.t.Fatalf("%s: %s", path, text)
	}
}

func (v *venue) setSession(name string) { v.operate("session", `{"session":"`+name+`"}`) }

// peer is a client that does nothing by itself, so that tests see every frame.
type peer struct {
	t       testing.TB
	conn    net.Conn
	reader  *bufio.Reader
	decoder ouch.Decoder
	frame   []byte
	soup.Accepted
}

func (v *venue) connect() *peer {
	v.t.Helper()
	conn, err := net.Dial("tcp", v.Addrs().OrderEntry)
	check(v.t, err)
	return v.over(conn)
}

func (v *venue) over(conn net.Conn) *peer {
	check(v.t, conn.SetDeadline(time.Now().Add(patience)))
	v.t.Cleanup(func() { _ = conn.Close() })
	return &peer{t: v.t, conn: conn, reader: bufio.NewReaderSize(conn, 64<<10), frame: make([]byte, 1<<16+2)}
}

func loginFrame(user, password, session string, sequence uint64) []byte {
	return soup.Append(nil, soup.TypeLogin, fmt.Appendf(nil, "%-6s%-10s%10s%20d", user, password, session, sequence))
}

// login asks for new messages only.
func (v *venue) login(user string) *peer { v.t.Helper(); return v.resume(user, "", 0) }

func (v *venue) resume(user, session string, sequence uint64) *peer {
	v.t.Helper()
	p := v.connect()
	p.write(loginFrame(user, "demo", session, sequence))
	frame, err := p.read()
	check(v.t, err)
	if frame.Type != soup.TypeAccepted {
		v.t.Fatalf("the login of %s got %c %q", user, frame.Type, frame.Payload)
	}
	check(v.t, p.Decode(frame.Payload))
	return p
}

func (p *peer) write(b []byte) {
	p.t.Helper()
	_, err := p.conn.Write(b)
	check(p.t, err)
}

func frames(messages ...ouch.Message) (b []byte) {
	for _, m := range messages {
		b = soup.End(m.Append(soup.Begin(b, soup.TypeUnsequenced)), len(b))
	}
	return b
}

func (p *peer) send(messages ...ouch.Message) { p.t.Helper(); p.write(frames(messages...)) }

// read gives the next frame other than a heartbeat.
func (p *peer) read() (soup.Frame, error) {
	for {
		if _, err := io.ReadFull(p.reader, p.frame[:2]); err != nil {
			return soup.Frame{}, err
		}
		b := p.frame[:soup.Size(p.frame)]
		if _, err := io.ReadFull(p.reader, b[2:]); err != nil {
			return soup.Frame{}, err
		}
		if frame, _, err := soup.Split(b); frame.Type != soup.TypeServerHeartbeat {
			return frame, err
		}
	}
}

// raw gives the next sequenced message, until the next read.
func (p *peer) raw() []byte {
	frame, err := p.read()
	if err != nil || frame.Type != soup.TypeSequenced {
		p.t.Fatalf("got %c %q, %v in place of a message", frame.Type, frame.Payload, err)
	}
	return frame.Payload
}

func (p *peer) message() ouch.Message {
	m, err := p.decoder.Reply(p.raw())
	check(p.t, err)
	return m
}

// next describes the next frame, or the end of the connection.
func (p *peer) next() string {
	p.t.Helper()
	frame, err := p.read()
	if errors.Is(err, io.EOF) {
		return "closed"
	}
	check(p.t, err)
	if frame.Type != soup.TypeSequenced {
		return strings.TrimSpace(fmt.Sprintf("soup %c %s", frame.Type, frame.Payload))
	}
	m, err := p.decoder.Reply(frame.Payload)
	check(p.t, err)
	return string(frame.Payload[:1]) + " " + describe(m)
}

func (p *peer) expect(want ...string) {
	p.t.Helper()
	for i, line := range want {
		if got := p.next(); got != line {
			p.t.Fatalf("reply %d is %q, want %q", i+1, got, line)
		}
	}
}

// expectOnly is expect, and also that nothing else has been caused so far.
func (p *peer) expectOnly(want ...string) {
	p.t.Helper()
	p.expect(want...)
	p.send(&ouch.Query{})
	if got := p.next(); !strings.HasPrefix(got, "Q ") {
		p.t.Fatalf("after %q came %q", want, got)
	}
}

// describe spells codes as they are on the wire, not by the codec's names.
func describe(message ouch.Message) string {
	switch m := message.(type) {
	case *ouch.System:
		return string(m.Event)
	case *ouch.Accepted:
		return fmt.Sprint(m.Ref)
	case *ouch.Replaced:
		return fmt.Sprintf("%d>%d %d", m.OldRef, m.Ref, m.Quantity)
	case *ouch.Executed:
		return fmt.Sprintf("%d %d@%s %c", m.Ref, m.Quantity, m.Price, m.Liquidity)
	case *ouch.Canceled:
		return fmt.Sprintf("%d %d %c", m.Ref, m.Quantity, m.Reason)
	case *ouch.SelfTradeCanceled:
		return fmt.Sprintf("%d %d %c %d@%s %c %c", m.Ref, m.Quantity, m.Reason, m.Prevented, m.Price, m.Liquidity, m.Strategy)
	case *ouch.Rejected:
		return fmt.Sprintf("%d %02X", m.Ref, uint16(m.Reason))
	case *ouch.Modified:
		return fmt.Sprintf("%d %c %d", m.Ref, m.Side, m.Quantity)
	case *ouch.CancelPending:
		return fmt.Sprint(m.Ref)
	case *ouch.Restated:
		return fmt.Sprintf("%d %c %d@%s works %s", m.Ref, m.Reason, m.Options.DisplayQuantity, m.Options.DisplayPrice, m.Options.WorkingPrice)
	case *ouch.QueryReply:
		return fmt.Sprint(m.NextRef)
	case *ouch.MassCanceled:
		return fmt.Sprintf("%d [%s] [%s]", m.Ref, m.Firm[:], m.Symbol[:])
	case *ouch.Disabled:
		return fmt.Sprintf("%d [%s]", m.Ref, m.Firm[:])
	case *ouch.Enabled:
		return fmt.Sprintf("%d [%s]", m.Ref, m.Firm[:])
	case *ouch.Routed:
		return fmt.Sprintf("%d %c %d %s@%s", m.Route, m.Side, m.Quantity, m.Symbol, m.Price)
	case *ouch.RouteAnswered:
		return fmt.Sprintf("%d %d@%s %02X", m.Route, m.Quantity, m.Price, uint16(m.Reason))
	case *ouch.RouteRecalled:
		return fmt.Sprintf("%d %d", m.Route, m.Quantity)
	case *ouch.DropCopy:
		return fmt.Sprintf("%s %d %c %d %s@%s %c", m.Account, m.Ref, m.Side, m.Quantity, m.Symbol, m.Price, m.Liquidity)
	}
	return fmt.Sprintf("%+v", message)
}

func symbol(name string) ouch.Symbol { s, _ := ouch.NewSymbol(name); return s }
func firm(name string) ouch.Firm     { f, _ := ouch.NewFirm(name); return f }

type change = func(*ouch.Enter)

// buy is an order in XYZ, priced in cents.
func buy(ref ouch.Ref, shares ouch.Quantity, cents ouch.Price, changes ...change) *ouch.Enter {
	m := &ouch.Enter{
		Ref: ref, Side: 'B', Quantity: shares, Symbol: symbol("XYZ"), Price: cents * ouch.Cent,
		TimeInForce: '0', Display: 'Y', Capacity: 'A', ISO: 'N', Cross: 'N',
	}
	m.ClOrdID, _ = ouch.NewClOrdID("order")
	for _, change := range changes {
		change(m)
	}
	return m
}

func sell(ref ouch.Ref, shares ouch.Quantity, cents ouch.Price, changes ...change) *ouch.Enter {
	m := buy(ref, shares, cents, changes...)
	m.Side = 'S'
	return m
}

func with(options ouch.Options) change { return func(m *ouch.Enter) { m.Options = options } }
func ioc(m *ouch.Enter)                { m.TimeInForce = '3' }
func hidden(m *ouch.Enter)             { m.Display = 'N' }
func market(m *ouch.Enter)             { m.Price = ouch.Market }

// replace gives order old the terms of m.
func replace(old ouch.Ref, m *ouch.Enter) *ouch.Replace {
	return &ouch.Replace{
		OldRef: old, Ref: m.Ref, Quantity: m.Quantity, Price: m.Price, TimeInForce: m.TimeInForce,
		Display: m.Display, ISO: m.ISO, ClOrdID: m.ClOrdID, Options: m.Options,
	}
}

func quote(bidCents, offerCents ouch.Price) *ouch.Quote {
	return &ouch.Quote{Symbol: symbol("XYZ"), Bid: bidCents * ouch.Cent, Offer: offerCents * ouch.Cent}
}
