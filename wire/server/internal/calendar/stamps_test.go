package calendar_test

import (
	"encoding/binary"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/itch"
	"github.com/plinth-exchange/plinth/wire/server/internal/feed"
	"github.com/plinth-exchange/plinth/wire/server/internal/translate"
)

// step is what happens at some time, and the stamp of its messages. The feed
// has the same, unless feedStamp is given.
type step struct{ at, what, stamp, feedStamp string }

var stories = map[string]struct {
	oldSteps int // so many run under revision 1
	steps    []step
}{
	"midnight": {0, []step{
		{"2026-07-06 23:59:59 -04", "list", "23h59m59s", ""},
		{"2026-07-07 00:00:01 -04", "order", "24h0m1s", ""},
		{"2026-07-08 09:30:00 -04", "order", "57h30m", ""},
	}},
	"the repeated hour": {0, []step{
		{"2026-11-01 00:30:00 -04", "list", "30m", ""},
		{"2026-11-01 01:59:00 -04", "order", "1h59m", ""},
		{"2026-11-01 01:01:00 -05", "order", "2h1m", ""},
	}},
	"a clock set back": {0, []step{
		{"2026-07-06 10:00:00 -04", "list", "10h", ""},
		{"2026-07-06 10:00:05 -04", "order", "10h0m5s", ""},
		{"2026-07-06 10:00:04 -04", "order", "10h0m5s", ""},
		{"2026-07-05 23:00:00 -04", "order", "10h0m5s", ""},
		{"2026-07-06 10:00:06 -04", "order", "10h0m6s", ""},
	}},
	"more than the feed holds": {0, []step{
		{"2026-07-06 10:00:00 -04", "list", "10h", ""},
		{"2026-07-09 06:00:00 -04", "order", "78h", ""},
		{"2026-07-09 07:00:00 -04", "order", "79h", "78h11m14.976710655s"},
	}},
	"the next day": {0, []step{
		{"2026-07-10 10:00:00 -04", "list", "10h", ""},
		{"2026-07-10 20:00:00 -04", "closed", "20h", ""},
		{"2026-07-10 21:00:00 -04", "list", "0s", ""},
		{"2026-07-13 04:00:00 -04", "early", "4h", ""},
		{"2026-07-13 04:00:01 -04", "order", "4h0m1s", ""},
		{"2026-07-13 03:00:00 -04", "closed", "4h0m1s", ""},
		{"2026-07-13 03:00:01 -04", "core", "3h0m1s", ""},
	}},
	"an upgrade while open": {3, []step{
		{"2026-07-06 23:59:59 -04", "list", "23h59m59s", ""},
		{"2026-07-07 00:00:09 -04", "order", "9s", ""},
		{"2026-07-07 00:00:05 -04", "order", "5s", ""},
		{"2026-07-07 00:00:01 -04", "order", "5s", ""},
		{"2026-07-08 00:00:01 -04", "order", "24h0m1s", ""},
	}},
	"an upgrade while closed": {3, []step{
		{"2026-07-06 10:00:00 -04", "list", "10h", ""},
		{"2026-07-06 20:00:00 -04", "closed", "20h", ""},
		{"2026-07-06 21:00:00 -04", "list", "21h", ""},
		{"2026-07-07 04:00:00 -04", "early", "4h", ""},
	}},
}

func TestStampsNeverRunBackwardsWithinADay(t *testing.T) {
	for name, story := range stories {
		for _, restart := range []string{"never", "from a snapshot", "from an older snapshot", "from the log"} {
			t.Run(name+", restarted "+restart, func(t *testing.T) {
				x := &exchange{t: t, dir: t.TempDir(), want: map[key][]time.Duration{}}
				for i, s := range story.steps {
					x.now.Store(must(time.Parse("2006-01-02 15:04:05 -07", s.at)).UnixNano())
					if i == 0 || i == story.oldSteps || restart != "never" {
						x.restart(restart, i < story.oldSteps)
					}
					x.play(s, core.Ref(i), i < story.oldSteps)
				}
				x.restart(restart, false)
				check(x.Close())
				x.expectStored()
			})
		}
	}
}

const trader = 1

type key struct {
	day    core.Day
	stream matcher.Stream
}

// exchange is a matcher with the server's two encoders and a clock to set.
type exchange struct {
	*matcher.Matcher
	t    *testing.T
	dir  string
	now  atomic.Int64
	want map[key][]time.Duration
}

func (x *exchange) restart(how string, old bool) {
	if x.Matcher != nil {
		check(x.Close())
		snapshots := must(filepath.Glob(filepath.Join(x.dir, "snapshots", "*.snap")))
		lost := map[string]int{"from an older snapshot": 1, "from the log": len(snapshots)}[how]
		for _, path := range snapshots[len(snapshots)-lost:] {
			check(os.Remove(path))
		}
	}
	var replies translate.Publisher
	var encoder *feed.Encoder
	config := matcher.Config{
		Engine: core.Config{MaxOrders: 16, MaxSymbols: 2, MaxAccounts: 2},
		Dir:    x.dir, Sync: matcher.SyncWrite, Unpinned: true, Logger: slog.New(slog.DiscardHandler),
		Clock:  func() core.Time { return core.Time(x.now.Load()) },
		Attach: func(engine *core.Engine) { encoder = feed.NewEncoder(engine) },
		Publish: func(cmd *core.Command, events []core.Event, out *matcher.Outbox) {
			replies.Publish(cmd, events, out)
			encoder.Publish(cmd, events, out)
		},
	}
	if old {
		config.Engine.Revision = core.FirstRevision
	}
	m := must(matcher.Start(config))
	x.t.Cleanup(func() { _ = m.Close() })
	x.Matcher = m
}

func (s step) commands(ref core.Ref) []core.Command {
	switch s.what {
	case "list":
		return []core.Command{
			{Kind: core.DefineSymbol, SymbolSpec: &core.SymbolSpec{Name: "XYZ"}},
			{Kind: core.DefineAccount, Account: trader, AccountSpec: &core.AccountSpec{Name: "ann"}},
			{Kind: core.Query, Account: trader},
		}
	case "order":
		return []core.Command{{Kind: core.Enter, Account: trader, Ref: ref, Symbol: 1, Side: core.Buy, Quantity: 100, Price: core.Dollar}}
	}
	sessions := map[string]core.Session{"early": core.Early, "core": core.Core, "closed": core.Closed}
	return []core.Command{{Kind: core.SetSession, Session: sessions[s.what]}, {Kind: core.Query, Account: trader}}
}

// play checks the stamps that go out live, and notes them.
func (x *exchange) play(s step, ref core.Ref, old bool) {
	must(x.Do(x.t.Context(), s.commands(ref)...))
	nextDay, seen := false, map[matcher.Stream]bool{}
	for x.Await(0) {
		x.Poll(func(m matcher.Message) {
			if nextDay = nextDay || m.EndOfDay; m.EndOfDay {
				return
			}
			want := s.stamp
			switch {
			case nextDay && !old:
				want = "0s"
			case m.Stream == matcher.Feed && s.feedStamp != "":
				want = s.feedStamp
			}
			got, k := stampOf(m.Stream, m.Data), key{m.Day, m.Stream}
			if got != must(time.ParseDuration(want)) {
				x.t.Errorf("%s at %s: message %c of %+v has %s, want %s", s.what, s.at, m.Data[0], k, got, want)
			}
			x.want[k], seen[m.Stream] = append(x.want[k], got), true
		})
	}
	if !seen[matcher.Feed] || !seen[trader] {
		x.t.Fatalf("%s at %s has messages only on %v", s.what, s.at, seen)
	}
}

// expectStored reads the folder as the journal tools do.
func (x *exchange) expectStored() {
	folder := must(journal.Open(x.dir))
	must(folder.Verify(x.t.Context()))
	for k, want := range x.want {
		var got []time.Duration
		for message, err := range folder.Messages(k.day, k.stream) {
			got = append(got, stampOf(k.stream, must(message, err)))
		}
		if !slices.Equal(got, want) {
			x.t.Errorf("%+v is stored with %v, but was sent with %v", k, got, want)
		}
	}
}

func stampOf(stream matcher.Stream, message []byte) time.Duration {
	if stream != matcher.Feed {
		return time.Duration(binary.BigEndian.Uint64(message[1:]))
	}
	var header itch.Header
	check(header.Decode(message))
	return header.Timestamp
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
