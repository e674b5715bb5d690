package matcher_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
	"github.com/plinth-exchange/plinth/core/matcher"
)

// A snapshot is asked for while the mirror is held, so it is cut long before it can be copied.
func TestTradingGoesOnDuringAReviewAndASnapshot(t *testing.T) {
	commands := flow(8, 390)
	config := matcher.Config{Dir: t.TempDir(), Sync: matcher.SyncWrite, Mirror: true, SnapshotEvery: 150}
	x := start(t, config)
	x.play(commands[:100]...)
	busy, free := make(chan struct{}), make(chan struct{})
	var reviewer sync.WaitGroup
	reviewer.Go(func() { check(x.Review(ctx, func(*core.Engine) { close(busy); <-free })) })
	<-busy
	before := x.Stats().Snapshots
	x.play(commands[100:200]...)
	x.play(commands[200:]...)
	if x.Stats().Snapshots != before {
		t.Error("a snapshot was copied from the engine that trades")
	}
	impatient, giveUp := context.WithTimeout(ctx, time.Millisecond)
	defer giveUp()
	if err := x.Review(impatient, func(*core.Engine) {}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a second review gives %v", err)
	}
	close(free)
	reviewer.Wait()
	check(x.Snapshot(ctx))
	config.Dir = image(t, config.Dir)
	if _, err := must(journal.Open(config.Dir)).Verify(ctx); err != nil {
		t.Error(err)
	}
	again := start(t, config)
	if expectState(t, again.Matcher, commands); again.Stats().Replayed != 0 {
		t.Errorf("%d commands were not in the snapshot", again.Stats().Replayed)
	}
}

func TestAMirrorThatDivergesIsDroppedAndTradingGoesOn(t *testing.T) {
	var log strings.Builder
	sim := matcher.NewSimulation(1)
	config := matcher.Config{Engine: small, Publish: func(*core.Command, []core.Event, *matcher.Outbox) {}, Mirror: true}
	config.Logger = slog.New(slog.NewTextHandler(&log, nil))
	m := must(sim.Start(config))
	must(m.Do(ctx, defineXYZ))
	m.MisleadMirror(order(1, 1, core.Sell))
	must(m.Do(ctx, order(2, 1, core.Buy)))
	check(m.Snapshot(ctx))
	var book []core.Piece
	check(m.Review(ctx, func(e *core.Engine) { book = e.Book(1) }))
	if len(book) != 1 || book[0].Account != 2 || !m.Stats().MirrorLost || !strings.Contains(log.String(), "the mirror cannot follow") {
		t.Errorf("the book is %+v, and the log %q", book, log.String())
	}
	sim.CutPower()
	check(sim.Verify())
	check(must(sim.Start(config)).Review(ctx, func(e *core.Engine) { book = e.Book(1) }))
	if len(book) != 1 || book[0].Account != 2 {
		t.Errorf("after a restart the book is %+v", book)
	}
}

func TestWithSyncOffTheMirrorDiscardsWhatItHasRead(t *testing.T) {
	dir := t.TempDir()
	x := start(t, matcher.Config{Dir: dir, Sync: matcher.SyncOff, Match: matcher.MatchAuto, Mirror: true})
	queries := make([]core.Command, 60_000) // for several segments
	for i := range queries {
		queries[i].Kind = core.Query
	}
	x.play(queries...)
	check(x.Review(ctx, func(*core.Engine) {}))
	segments := must(os.ReadDir(filepath.Join(dir, "plinth-scratch", "log")))
	if len(segments) > 2 || strings.Trim(segments[0].Name(), "0") == ".log" {
		t.Errorf("the scratch log has %v", segments)
	}
}

func TestTheMirrorFollowsCommandsThatPublishNothing(t *testing.T) {
	dir := t.TempDir()
	m := must(matcher.Start(matcher.Config{Dir: dir, Sync: matcher.SyncOff, Engine: small, Mirror: true, Logger: quiet}))
	defer func() { check(m.Close()) }()
	first, queries := filepath.Join(dir, "plinth-scratch", "log", "0000000000000000.log"), slices.Repeat([]core.Command{{Kind: core.Query}}, 1000)
	for range 5000 {
		must(m.Do(ctx, queries...))
		if _, err := os.Stat(first); errors.Is(err, os.ErrNotExist) {
			return
		}
	}
	t.Error("the first segment of the scratch log is still there")
}

// The bound is on the least time, which a busy machine cannot break.
func TestTheLongestStallIsKept(t *testing.T) {
	const nap = 20 * time.Millisecond
	x := start(t, matcher.Config{Mirror: true})
	check(x.Inspect(ctx, func(matcher.View) { time.Sleep(nap) }))
	check(x.Inspect(ctx, func(matcher.View) {}))
	if stall := x.Stats().LongestStall; stall < nap {
		t.Errorf("the longest stall is %v", stall)
	}
}
