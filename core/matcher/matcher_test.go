package matcher_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
)

func eachMode(t *testing.T, test func(*testing.T, matcher.Config)) {
	for _, mode := range modes {
		for _, match := range matches {
			t.Run(mode.String()+" "+match.String(), func(t *testing.T) {
				test(t, matcher.Config{Dir: t.TempDir(), Sync: mode, Match: match, Mirror: match != matcher.MatchThread})
			})
		}
	}
}

func TestPollAndHistoryGiveWhatABareEngineDoes(t *testing.T) {
	commands := flow(1, 3000)
	_, want := bare(commands)
	eachMode(t, func(t *testing.T, config matcher.Config) {
		config.SnapshotEvery = 700
		x := start(t, config)
		x.play(commands...)
		if !maps.EqualFunc(x.polled, want, same) {
			t.Error("the polled messages differ")
		}
		expectState(t, x.Matcher, commands)
		if next := uint64(len(want[streamKey{x.Day(), 1}]) + 1); x.NextSequence(1) != next {
			t.Errorf("NextSequence is %d, want %d", x.NextSequence(1), next)
		}
	})
}

func TestOneProcessorIsEnough(t *testing.T) {
	t.Setenv("GOMAXPROCS", "1")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	commands := flow(2, 300)
	for _, wait := range []matcher.Wait{matcher.WaitPark, matcher.WaitSpin} {
		x := start(t, matcher.Config{Dir: t.TempDir(), Wait: wait})
		x.play(commands...)
		expectState(t, x.Matcher, commands)
		check(x.Close())
	}
}

// One goroutine submits more than the command ring holds, and one command then
// gives more than the output rings hold.
func TestFullRingsDropNothing(t *testing.T) {
	const orders = 20_000
	commands := []core.Command{defineXYZ}
	for ref := range core.Ref(orders) {
		commands = append(commands, order(1, ref+1, core.Buy))
	}
	commands = append(commands, core.Command{Kind: core.Purge, Account: 1})
	eachMode(t, func(t *testing.T, config matcher.Config) {
		config.Engine = core.Config{MaxOrders: orders, MaxSymbols: 1, MaxAccounts: 8}
		config.Publish = func(c *core.Command, events []core.Event, out *matcher.Outbox) {
			for _, e := range events {
				if e.Kind == core.Canceled {
					out.Append(1, encode(make([]byte, 300), &e))
				} else if c.Kind == core.Query {
					out.Append(matcher.Stream(e.Account), nil)
				}
			}
		}
		x := start(t, config)
		x.play(commands...)
		polled := x.polled[streamKey{1, 1}]
		if stored, _ := readAll(x.Matcher, streamKey{1, 1}, 1); len(polled) != orders || !same(polled, stored) {
			t.Errorf("polled %d and stored %d cancels of %d", len(polled), len(stored), orders)
		}
	})
}

func TestCloseNeedsNobodyToPoll(t *testing.T) {
	config := matcher.Config{Dir: t.TempDir(), Publish: func(_ *core.Command, _ []core.Event, out *matcher.Outbox) {
		out.Append(1, make([]byte, matcher.MaxMessage))
	}}
	x := start(t, config)
	n := x.Submit(slices.Repeat([]core.Command{{Kind: core.Query}}, 3000))
	if err := x.Close(); err != nil || !errors.Is(x.Err(), matcher.ErrClosed) {
		t.Fatalf("Close gave %v, and Err %v", err, x.Err())
	}
	if _, err := x.Do(ctx, defineXYZ); !errors.Is(err, matcher.ErrClosed) || x.Submit([]core.Command{defineXYZ}) != 0 {
		t.Errorf("a closed matcher took a command: %v", err)
	}
	if next := start(t, config).NextSequence(1); next != uint64(n)+1 {
		t.Errorf("the stream goes on at %d after %d commands", next, n)
	}
}

func TestEventsAreReleasedWithTheirCommand(t *testing.T) {
	x := start(t, matcher.Config{Dir: t.TempDir(), Events: true, Clock: func() core.Time { return 42 }})
	want := must(x.Do(ctx, defineXYZ, order(1, 1, core.Buy), order(2, 1, core.Sell)))
	var got []core.Event
	var last matcher.Event
	for len(got) < len(want) {
		if !x.Await(0) {
			x.sleep()
		}
		x.PollEvents(func(e matcher.Event) { got, last = append(got, e.Event), e })
	}
	if !slices.Equal(got, want) || last.Command != 3 || last.Time != 42 || x.Origin() != 42 {
		t.Errorf("got %v ending with %+v, want %v", got, last, want)
	}
}

func TestDoComesAfterWhatWasSubmitted(t *testing.T) {
	x := start(t, matcher.Config{Publish: func(*core.Command, []core.Event, *matcher.Outbox) {}})
	for ref := core.Ref(1); ref < 2000; ref += 100 {
		var commands []core.Command
		for i := range core.Ref(100) {
			commands = append(commands, order(1, ref+i, core.Buy))
		}
		x.Submit(commands)
		if events := must(x.Do(ctx, core.Command{Kind: core.Query, Account: 1})); events[0].Ref != ref+100 {
			t.Fatalf("the next ref is %d, want %d", events[0].Ref, ref+100)
		}
	}
}

func TestSlowCallsFromManyGoroutines(t *testing.T) {
	m := must(matcher.Start(matcher.Config{Engine: small, Dir: t.TempDir(), Logger: quiet}))
	must(m.Do(ctx, defineXYZ))
	var callers sync.WaitGroup
	for account := range core.AccountID(6) {
		callers.Go(func() {
			for ref := range core.Ref(20) {
				events := must(m.Do(ctx, order(account, ref+1, core.Buy+core.Side(account%2))))
				if e := events[0]; e.Kind != core.Accepted || e.Account != account || e.Ref != ref+1 {
					t.Errorf("account %d got %+v", account, e)
				}
			}
			check(m.Snapshot(ctx))
		})
	}
	callers.Wait()
	must(m.Do(ctx, order(7, 1, 0)))
	check(m.Close())
	s := m.Stats()
	if s.Commands != 122 || s.Trades != 60 || !maps.Equal(s.Rejections, map[core.Reason]uint64{core.BadSide: 1}) ||
		s.Latency.Count != 122 || s.Latency.Sum <= 0 || s.PoolSize != small.MaxOrders || s.JournalLag != 0 || s.Snapshots < 3 {
		t.Errorf("stats are %+v", s)
	}
}

func TestAnAbandonedCallNeverRuns(t *testing.T) {
	x := start(t, matcher.Config{})
	busy, free := make(chan struct{}), make(chan struct{})
	var holder sync.WaitGroup
	holder.Go(func() { check(x.Inspect(ctx, func(matcher.View) { close(busy); <-free })) })
	<-busy
	short, cancel := context.WithTimeout(ctx, time.Millisecond)
	defer cancel()
	_, err := x.Do(short, defineXYZ)
	_ = x.Stats() // must not wait for the thread
	close(free)
	holder.Wait()
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	expectState(t, x.Matcher, nil)
}

func TestAReaderFollowsTheDayToItsEnd(t *testing.T) {
	commands := flow(3, 450)
	_, want := bare(commands)
	x := start(t, matcher.Config{})
	r := must(x.NewReader(0, 1, 0))
	var got [][]byte
	var follower sync.WaitGroup
	follower.Go(func() {
		for message, err := r.Read(); !errors.Is(err, io.EOF); message, err = r.Read() {
			if errors.Is(err, matcher.ErrCaughtUp) {
				check(r.Wait(ctx))
			} else {
				got = append(got, bytes.Clone(must(message, err)))
			}
		}
	})
	for some := range slices.Chunk(commands, 25) {
		x.play(some...)
	}
	follower.Wait()
	if end := must(r.EndSequence()); !same(got, want[streamKey{1, 1}]) || r.Day() != 1 || end != uint64(len(got)+1) {
		t.Errorf("followed %d messages of day %d, ending before %d", len(got), r.Day(), end)
	}
	if _, err := x.NewReader(x.Day()+1, 1, 1); !errors.Is(err, matcher.ErrNoDay) {
		t.Errorf("tomorrow gives %v", err)
	}
}

func TestAPublisherCanOpenTheNextDay(t *testing.T) {
	x := start(t, matcher.Config{Publish: func(c *core.Command, events []core.Event, out *matcher.Outbox) {
		if c.Kind != core.SetSession {
			publish(c, events, out)
			return
		}
		out.Append(matcher.Feed, []byte{'a', byte(out.Day()), byte(out.NextSequence(matcher.Feed))})
		out.EndDay()
		out.Append(matcher.Feed, []byte{'b', byte(out.Day()), byte(out.NextSequence(matcher.Feed))})
	}})
	x.play(session(core.Late), session(core.Closed))
	want := streams{{1, 0}: {{'a', 1, 1}, {'b', 1, 2}, {'a', 1, 3}}, {2, 0}: {{'b', 2, 1}}}
	if !maps.EqualFunc(x.polled, want, same) {
		t.Errorf("got %v, want %v", x.polled, want)
	}
}

func TestSetupGoesToTheHistoryOnly(t *testing.T) {
	commands := flow(4, 1000)
	eachMode(t, func(t *testing.T, config matcher.Config) {
		config.Setup = func(_ *core.Engine, apply func(core.Command) []core.Event) error {
			for _, c := range commands {
				apply(c)
			}
			return nil
		}
		x := start(t, config)
		expectState(t, x.Matcher, commands)
		if x.play(); len(x.polled) != 0 {
			t.Errorf("polled %d streams", len(x.polled))
		}
	})
}

func TestSyncOffLeavesNothingBehind(t *testing.T) {
	temp, dir := t.TempDir(), t.TempDir()
	t.Setenv("TMPDIR", temp)
	for _, config := range []matcher.Config{{}, {Dir: dir, Sync: matcher.SyncOff}} {
		x := start(t, config)
		if x.play(flow(5, 500)...); x.Snapshot(ctx) == nil {
			t.Error("took a snapshot")
		}
		check(x.Close())
	}
	if left := append(must(os.ReadDir(temp)), must(os.ReadDir(dir))...); len(left) != 1 || left[0].Name() != "lock" {
		t.Errorf("left %v", left)
	}
}

func TestAMatcherThatCannotBePinnedWarnsAndRuns(t *testing.T) {
	var log strings.Builder
	x := start(t, matcher.Config{CPU: new(100_000), Logger: slog.New(slog.NewTextHandler(&log, nil))})
	if x.play(defineXYZ); !strings.Contains(log.String(), "not pinned") {
		t.Errorf("the log is %q", log.String())
	}
}

func TestTheFastPathDoesNotAllocate(t *testing.T) {
	eachMode(t, func(t *testing.T, config matcher.Config) {
		config.Events = true
		x := start(t, config)
		x.play(defineXYZ)
		commands, ref := make([]core.Command, 2), core.Ref(0)
		if n := testing.AllocsPerRun(200, func() {
			ref++
			commands[0], commands[1] = order(1, ref, core.Buy), order(2, ref, core.Sell)
			x.Submit(commands)
			for x.Await(time.Millisecond) || !x.Idle() {
				x.Poll(func(matcher.Message) {})
				x.PollEvents(func(matcher.Event) {})
			}
		}); n != 0 {
			t.Errorf("%v allocations for a trade", n)
		}
	})
}

func TestModesReadAndWriteAsText(t *testing.T) {
	for _, mode := range modes {
		if got := must(matcher.ParseSync(mode.String())); got != mode {
			t.Errorf("%s came back as %s", mode, got)
		}
	}
	for _, match := range matches {
		if got := must(matcher.ParseMatch(match.String())); got != match {
			t.Errorf("%s came back as %s", match, got)
		}
	}
	if wait := must(matcher.ParseWait("Spin")); wait.String() != "spin" {
		t.Errorf("Spin came back as %s", wait)
	}
	if _, err := matcher.ParseSync("always"); err == nil || err.Error() != `"always" is not a sync mode: use fsync, write or off` {
		t.Errorf("got %v", err)
	}
	if _, err := matcher.Start(matcher.Config{Sync: 9}); err == nil {
		t.Error("started with an unknown sync mode")
	}
}
