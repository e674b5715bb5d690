package matcher_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/coretest"
	"github.com/plinth-exchange/plinth/core/matcher"
)

var (
	ctx     = context.Background()
	small   = core.Config{MaxOrders: 1000, MaxSymbols: 8, MaxAccounts: 8}
	modes   = []matcher.Sync{matcher.SyncFsync, matcher.SyncWrite, matcher.SyncOff}
	matches = []matcher.Match{matcher.MatchThread, matcher.MatchInline, matcher.MatchAuto}
	quiet   = slog.New(slog.DiscardHandler)

	defineXYZ = core.Command{Kind: core.DefineSymbol, SymbolSpec: &core.SymbolSpec{Name: "XYZ"}}
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func order(account core.AccountID, ref core.Ref, side core.Side) core.Command {
	return core.Command{Kind: core.Enter, Account: account, Ref: ref, Symbol: 1, Side: side, Quantity: 100, Price: 10 * core.Dollar}
}

func session(s core.Session) core.Command { return core.Command{Kind: core.SetSession, Session: s} }

func encode(b []byte, e *core.Event) []byte {
	for _, n := range [...]uint32{uint32(e.Kind), uint32(e.Ref), uint32(e.Quantity), uint32(e.Price), uint32(e.ID), uint32(e.Match)} {
		b = binary.BigEndian.AppendUint32(b, n)
	}
	return b
}

// publish sends each event to the stream of its account. The fixture's history was written by it.
func publish(_ *core.Command, events []core.Event, out *matcher.Outbox) {
	var buf [24]byte
	for i := range events {
		out.Append(matcher.Stream(events[i].Account), encode(buf[:0], &events[i]))
	}
}

type streamKey struct {
	day    core.Day
	stream matcher.Stream
}

type streams map[streamKey][][]byte

// bare runs commands through an engine with no matcher.
func bare(commands []core.Command) (*core.Engine, streams) {
	engine, sent := must(core.New(small)), streams{}
	for _, c := range commands {
		day := engine.Status().Day
		for _, e := range engine.Apply(nil, &c) {
			key := streamKey{day, matcher.Stream(e.Account)}
			sent[key] = append(sent[key], encode(nil, &e))
		}
	}
	return engine, sent
}

// flow gives commands of every kind, over several days.
func flow(seed uint64, count int) []core.Command {
	f, engine := coretest.NewFlow(coretest.Config{Seed: seed, WholeDay: true}), must(core.New(small))
	commands := f.Setup()
	for i := range count {
		if i%400 == 399 {
			commands = append(commands, session(core.Closed), session(core.Core))
		} else if i >= len(commands) {
			commands = append(commands, f.Next())
		}
		c := commands[i]
		f.Observe(engine.Apply(nil, &c))
	}
	return commands[:count]
}

// exchange is a matcher with a caller on its fast path.
type exchange struct {
	*matcher.Matcher
	t      testing.TB
	woken  chan struct{}
	polled streams
}

func start(t testing.TB, config matcher.Config) *exchange {
	t.Helper()
	x := &exchange{t: t, woken: make(chan struct{}, 1), polled: streams{}}
	config.Wake = func() {
		select {
		case x.woken <- struct{}{}:
		default:
		}
	}
	if config.Engine == (core.Config{}) {
		config.Engine = small
	}
	if config.Publish == nil {
		config.Publish = publish
	}
	if config.Logger == nil {
		config.Logger = quiet
	}
	var err error
	if config.Match == matcher.MatchAuto { // with CPUs enough for commands to go both ways
		x.Matcher, err = matcher.StartOn(4, config)
	} else {
		x.Matcher, err = matcher.Start(config)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = x.Close() })
	return x
}

func (x *exchange) keep(m matcher.Message) {
	if !m.EndOfDay {
		key := streamKey{m.Day, m.Stream}
		x.polled[key] = append(x.polled[key], bytes.Clone(m.Data))
	}
}

func (x *exchange) sleep() {
	select {
	case <-x.woken:
	case <-time.After(2 * time.Minute):
		x.t.Fatal("never woken")
	}
}

// play submits commands and polls all their output. It relies on Wake alone,
// and knows the end by the answer to a query of an account that no test uses.
func (x *exchange) play(commands ...core.Command) {
	const last = 7
	commands = append(commands[:len(commands):len(commands)], core.Command{Kind: core.Query, Account: last})
	for done := false; !done; {
		commands = commands[x.Submit(commands):]
		if !x.Await(0) {
			x.sleep()
		}
		x.Poll(func(m matcher.Message) {
			if done = done || m.Stream == last; !done {
				x.keep(m)
			}
		})
	}
}

func readAll(m *matcher.Matcher, key streamKey, from uint64) (messages [][]byte, end error) {
	r, err := m.NewReader(key.day, key.stream, from)
	if err != nil {
		return nil, err
	}
	defer func() { check(r.Close()) }()
	for {
		message, err := r.Read()
		if err != nil {
			return messages, err
		}
		messages = append(messages, bytes.Clone(message))
	}
}

func same(a, b [][]byte) bool {
	return len(a) == len(b) && bytes.Equal(bytes.Join(a, nil), bytes.Join(b, nil))
}

// expectState compares the engine and the whole history with those of a bare engine.
func expectState(t testing.TB, m *matcher.Matcher, commands []core.Command) {
	t.Helper()
	engine, want := bare(commands)
	var state []byte
	if err := m.Inspect(ctx, func(v matcher.View) { state = describe(v.Engine) }); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(state, describe(engine)) {
		t.Fatalf("after %d commands the engine is\n%s\nwant\n%s", len(commands), state, describe(engine))
	}
	if err := m.Review(ctx, func(e *core.Engine) { state = describe(e) }); err != nil || !bytes.Equal(state, describe(engine)) {
		t.Fatalf("after %d commands a review gives %v and\n%s\nwant\n%s", len(commands), err, state, describe(engine))
	}
	for key, messages := range want {
		wantEnd := io.EOF
		if key.day == engine.Status().Day {
			wantEnd = matcher.ErrCaughtUp
		}
		for _, skip := range []int{0, len(messages) / 2, len(messages)} {
			if got, end := readAll(m, key, uint64(skip+1)); !same(got, messages[skip:]) || !errors.Is(end, wantEnd) {
				t.Fatalf("%+v from %d: %d messages and %v, want %d and %v", key, skip+1, len(got), end, len(messages)-skip, wantEnd)
			}
		}
	}
}

func describe(e *core.Engine) []byte {
	status := e.Status()
	status.PoolSize, status.AuctionPending = 0, false
	text := fmt.Appendf(nil, "%+v\n", status)
	for id := range status.Symbols {
		symbol, _ := e.Symbol(core.SymbolID(id + 1))
		text = fmt.Appendf(text, "%+v\n%v\n", symbol, e.Book(core.SymbolID(id+1)))
	}
	for id := range coretest.Vendor + 1 {
		text = fmt.Appendf(text, "%+v\n", e.Account(id))
	}
	return text
}

// image copies a folder, which gives what kill -9 would leave of an idle matcher.
func image(t testing.TB, dir string) string {
	for attempt := 0; ; attempt++ {
		copied := filepath.Join(t.TempDir(), "data")
		if err := os.CopyFS(copied, os.DirFS(dir)); err == nil {
			return copied
		} else if attempt == 10 { // a file may have been renamed meanwhile
			t.Fatal(err)
		}
	}
}
