package session

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server/internal/auth"
	"github.com/plinth-exchange/plinth/wire/soup"
)

var (
	loopback  = netip.MustParseAddr("127.0.0.1")
	elsewhere = netip.MustParseAddr("192.0.2.1") // only ever a label: these tests have no sockets
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// hashed is as quick to check as a hash can be.
func hashed(password string) auth.Secret {
	return must(auth.Hashed(string(must(bcrypt.GenerateFromPassword([]byte(strings.ToUpper(password)), bcrypt.MinCost)))))
}

// rig runs a gateway over a simulated matcher, on a clock of its own.
type rig struct {
	*Gateway
	t     *testing.T
	sim   *matcher.Simulation
	clock time.Duration
	jobs  []func()
	// holdJobs stands for workers that are busy.
	holdJobs bool
}

// newRig has the user "demo", with every role but DropCopy, and the others given.
func newRig(t *testing.T, others ...User) *rig {
	r := &rig{t: t, sim: matcher.NewSimulation(1)}
	venue := &Venue{
		Symbols: []core.SymbolSpec{{Name: "XYZ"}},
		Users:   append(others, User{core.AccountSpec{Name: "demo", Roles: core.Quotes | core.Router}, must(auth.Plain("demo"))}),
	}
	m := must(r.sim.Start(matcher.Config{
		Engine: core.Config{MaxOrders: 40_000, MaxSymbols: 4, MaxAccounts: 8 + len(others)},
		Admit:  venue.Admit, Publish: venue.Publish, Setup: venue.Setup, Clock: func() core.Time { return 1 },
	}))
	r.Gateway = NewGateway(Config{
		Matcher: m, Venue: venue, Limits: Limits{MaxBacklog: 1 << 10}, Wake: func() {}, Yield: func() { r.sim.Step() },
		Offload: func(work, done func()) { r.jobs = append(r.jobs, func() { work(); done() }) },
	})
	return r
}

// run does all that can be done without time passing.
func (r *rig) run() {
	for r.Pump(r.clock); r.sim.Step() || r.runJob(); {
		r.Pump(r.clock)
	}
}

func (r *rig) runJob() bool {
	if r.holdJobs || len(r.jobs) == 0 {
		return false
	}
	job := r.jobs[0]
	r.jobs = r.jobs[1:]
	job()
	return true
}

func (r *rig) wait(d time.Duration) {
	const step = 50 * time.Millisecond
	for end := r.clock + d; r.clock < end; r.run() {
		r.clock += step
		r.Tick(r.clock)
	}
}

func (r *rig) endDay() {
	must(r.Matcher.Do(r.t.Context(), core.Command{Kind: core.SetSession, Session: core.Closed}))
	r.run()
}

// pipe is a Link whose client is the test.
type pipe struct {
	*rig
	session          *Session
	received, unsent []byte
	deaf, ended      bool
}

func (p *pipe) Write(b []byte) {
	if p.ended {
		p.t.Errorf("%q was written after the end", b)
	}
	if p.unsent = append(p.unsent, b...); !p.deaf {
		p.take(len(p.unsent))
	}
}

func (p *pipe) take(n int) {
	n = min(n, len(p.unsent))
	p.received, p.unsent = append(p.received, p.unsent[:n]...), p.unsent[n:]
}

func (p *pipe) Backlog() int { return len(p.unsent) }
func (p *pipe) CloseWrite()  { p.ended = true }
func (p *pipe) Close()       { p.ended = true; p.session.Closed() }

func (r *rig) connect(host netip.Addr) *pipe {
	p := &pipe{rig: r}
	p.session = r.Open(p, host, r.clock)
	return p
}

func (p *pipe) send(b []byte) *pipe {
	p.session.Receive(b, p.clock)
	p.run()
	return p
}

func loginFrame(user, password string) []byte {
	login := must(soup.NewLogin(user, password))
	return login.AppendFrame(nil)
}

func (r *rig) login(host netip.Addr, user, password string) *pipe {
	return r.connect(host).send(loginFrame(user, password))
}

func frames(messages ...ouch.Message) (b []byte) {
	for _, m := range messages {
		b = soup.Append(b, soup.TypeUnsequenced, m.Append(nil))
	}
	return b
}

// queries are requests that get one reply each, which tells them apart.
func queries(count int) (b []byte) {
	for i := range uint64(count) {
		b = append(b, frames(&ouch.Query{Options: ouch.Options{Token: i + 1}})...)
	}
	return b
}

// read describes the frames that have come since it was last called.
func (p *pipe) read() (got []string) {
	for {
		frame, size, err := soup.Split(p.received)
		if err != nil {
			p.t.Fatal(err)
		}
		if size == 0 {
			return got
		}
		p.received = p.received[size:]
		got = append(got, describe(frame))
	}
}

func describe(frame soup.Frame) string {
	switch frame.Type {
	case soup.TypeSequenced:
		if reply, ok := must(new(ouch.Decoder).Reply(frame.Payload)).(*ouch.QueryReply); ok {
			return fmt.Sprint("Q", reply.Options.Token)
		}
		return "S" + string(frame.Payload[0])
	case soup.TypeAccepted:
		return "A"
	}
	return string(frame.Type) + string(frame.Payload)
}

// expect takes the frames with | between them, and "end" for the end of the connection.
func (p *pipe) expect(want string) {
	p.t.Helper()
	got := p.read()
	if p.ended {
		got = append(got, "end")
	}
	if !slices.Equal(got, strings.FieldsFunc(want, func(r rune) bool { return r == '|' })) {
		p.t.Fatalf("at %s got %q, want %q", p.clock, got, want)
	}
}

func queryReplies(count int) (want string) {
	for i := range count {
		want += fmt.Sprint("|Q", i+1)
	}
	return want
}
