package matcher_test

import (
	"log/slog"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
)

func TestTheChoiceFollowsTheCPUsAndIsLogged(t *testing.T) {
	for _, c := range []struct {
		match matcher.Match
		wait  matcher.Wait
		cpus  int
		want  string
	}{
		{matcher.MatchAuto, matcher.WaitPark, 2, "inline"},
		{matcher.MatchAuto, matcher.WaitPark, 3, "inline, and on the pinned thread under sustained load"},
		{matcher.MatchAuto, matcher.WaitSpin, 2, "on the pinned thread"},
		{matcher.MatchThread, matcher.WaitPark, 1, "on the pinned thread"},
		{matcher.MatchInline, matcher.WaitPark, 64, "inline"},
	} {
		var log strings.Builder
		config := matcher.Config{Engine: small, Match: c.match, Wait: c.wait, Logger: slog.New(slog.NewTextHandler(&log, nil))}
		if check(must(matcher.StartOn(c.cpus, config)).Close()); !strings.Contains(log.String(), `"orders are matched `+c.want+`"`) {
			t.Errorf("%+v logs %q", c, log.String())
		}
	}
	if _, err := matcher.Start(matcher.Config{Match: matcher.MatchInline, Wait: matcher.WaitSpin}); err == nil {
		t.Error("a thread was set spinning with nothing to do")
	}
}

// A Simulation has no threads, so only the caller can have done the work.
func TestOnlyThoseWhoAskAreMatchedInline(t *testing.T) {
	for _, mode := range modes[:2] {
		for match, want := range map[matcher.Match]bool{0: false, matcher.MatchThread: false, matcher.MatchInline: true} {
			m := must(matcher.NewSimulation(1).Start(matcher.Config{Engine: small, Sync: mode, Match: match, Events: true, Logger: quiet}))
			m.Submit([]core.Command{{Kind: core.Query}})
			if got := m.PollEvents(func(matcher.Event) {}) == 1; got != want {
				t.Errorf("%s, match %d: answered at once: %t", mode, match, got)
			}
		}
	}
}

// The ring of batches wraps many times, with a round on either side of its end.
func TestARoundIsSavedWholeByOneAwait(t *testing.T) {
	for seed := range uint64(8) {
		sim := matcher.NewSimulation(seed)
		m := must(sim.Start(matcher.Config{Engine: small, Match: matcher.MatchInline, Logger: quiet}))
		for round := range 100 {
			for range 1 + round%3 {
				m.Submit([]core.Command{{Kind: core.Query}})
			}
			for m.Await(0); !m.Idle(); m.Await(0) {
				if !sim.Step() {
					t.Fatalf("seed %d: round %d is left for nobody to save", seed, round)
				}
			}
		}
	}
}

func TestEveryWayOfMatchingWritesTheSameFiles(t *testing.T) {
	commands := flow(6, 1500)
	var want map[string]string
	for _, mode := range modes[:2] {
		for _, match := range matches {
			config := matcher.Config{Dir: t.TempDir(), Sync: mode, Match: match, Clock: func() core.Time { return 1 }}
			x := start(t, config)
			for some := range slices.Chunk(commands, 100) {
				x.play(some...)
			}
			check(x.Close())
			got := map[string]string{}
			for path, content := range contents(filepath.Join(config.Dir, "log")) {
				got[filepath.Base(path)] = content[16:] // the header tells exchanges apart
			}
			if want == nil {
				want = got
			}
			if _, sent := bare(commands); len(got) == 0 || !maps.Equal(got, want) || !maps.EqualFunc(x.polled, sent, same) {
				t.Errorf("%s, %s: the log or the messages differ", mode, match)
			}
		}
	}
}

func TestSustainedLoadGoesToTheThreadUntilALull(t *testing.T) {
	x := start(t, matcher.Config{Match: matcher.MatchAuto})
	deadline, burst := time.Now().Add(time.Minute), slices.Repeat([]core.Command{{Kind: core.Query}}, 100)
	for !x.Spinning() {
		if x.play(burst...); time.Now().After(deadline) {
			t.Fatal("the thread was never summoned")
		}
		clear(x.polled)
		x.Await(0)
	}
	for x.Spinning() {
		if time.Sleep(time.Millisecond); time.Now().After(deadline) {
			t.Fatal("the thread never went back to sleep")
		}
	}
}

// The turn passes to and fro all the time, and play relies on Wake alone.
func TestNoCommandIsLostBetweenTheCallerAndTheThreads(t *testing.T) {
	commands := flow(7, 1200)
	_, want := bare(commands)
	eachMode(t, func(t *testing.T, config matcher.Config) {
		x, random, stop := start(t, config), rand.New(rand.NewPCG(7, 7)), make(chan struct{})
		var operator sync.WaitGroup
		operator.Go(func() {
			for {
				select {
				case <-stop:
					return
				case <-time.After(100 * time.Microsecond):
					check(x.Inspect(ctx, func(v matcher.View) { v.Engine.Status() }))
				}
			}
		})
		for rest := commands; len(rest) > 0; {
			n := min(len(rest), []int{1, 1, 2, 3, 90}[random.IntN(5)])
			x.play(rest[:n]...)
			rest = rest[n:]
		}
		close(stop)
		if operator.Wait(); !maps.EqualFunc(x.polled, want, same) {
			t.Error("the polled messages differ")
		}
	})
}
