package matcher_test

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
	"github.com/plinth-exchange/plinth/core/matcher"
)

// oneDay has no close of a day, so no snapshot is taken unless a test asks.
func oneDay() []core.Command {
	commands := []core.Command{defineXYZ}
	for ref := range core.Ref(100) {
		commands = append(commands, order(1, ref+1, core.Buy))
		if ref%2 == 0 {
			commands = append(commands, order(2, ref+1, core.Sell))
		}
	}
	return commands
}

// killed gives a folder whose last answered command is in the log, and in no snapshot.
func killed(t *testing.T, mode matcher.Sync) string {
	dir := t.TempDir()
	x := start(t, matcher.Config{Dir: dir, Sync: mode})
	x.play(oneDay()...)
	return image(t, dir)
}

func contents(dir string) map[string]string {
	files := map[string]string{}
	check(fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path] = string(must(os.ReadFile(filepath.Join(dir, path))))
		}
		return err
	}))
	return files
}

func edit(path string, change func(data []byte)) {
	data := must(os.ReadFile(path))
	change(data)
	check(os.WriteFile(path, data, 0o600))
}

func firstSegment(dir string) string { return must(filepath.Glob(filepath.Join(dir, "log", "*")))[0] }

func lastUsed(data []byte) int { return len(strings.TrimRight(string(data), "\x00")) - 1 }

func TestACleanStopNeedsNoReplay(t *testing.T) {
	commands, dir := flow(6, 1500), t.TempDir()
	var origin core.Time
	for run, mode := range []matcher.Sync{matcher.SyncFsync, matcher.SyncWrite, matcher.SyncFsync} {
		x := start(t, matcher.Config{Dir: dir, Sync: mode})
		if expectState(t, x.Matcher, commands[:500*run]); x.Stats().Replayed != 0 || x.Origin() != origin {
			t.Errorf("run %d replayed %d commands, origin %d", run, x.Stats().Replayed, x.Origin())
		}
		x.play(commands[500*run:][:500]...)
		origin = x.Origin()
		check(x.Close())
	}
	if report := must(must(journal.Open(dir)).Verify(ctx)); report.Commands != 1503 || report.Snapshots != 2 || report.TornTail != nil {
		t.Errorf("the report is %+v", report)
	}
}

func TestACrashLosesNothing(t *testing.T) {
	for _, mode := range modes[:2] {
		x := start(t, matcher.Config{Dir: killed(t, mode), Sync: mode})
		if expectState(t, x.Matcher, oneDay()); x.Stats().Replayed != uint64(len(oneDay())+1) {
			t.Errorf("%s: replayed %d commands", mode, x.Stats().Replayed)
		}
		if events := must(x.Do(ctx, order(1, 100, core.Buy))); len(events) != 0 {
			t.Errorf("%s: a resent order gave %v", mode, events)
		}
	}
}

func TestATornTailIsDroppedWithALogLine(t *testing.T) {
	dir := killed(t, matcher.SyncWrite)
	edit(firstSegment(dir), func(data []byte) { copy(data[lastUsed(data)+9:], "half a record") })
	var log strings.Builder
	x := start(t, matcher.Config{Dir: dir, Logger: slog.New(slog.NewTextHandler(&log, nil))})
	if expectState(t, x.Matcher, oneDay()); !strings.Contains(log.String(), "torn tail") || !strings.Contains(log.String(), firstSegment(dir)) {
		t.Errorf("the log is %q", log.String())
	}
}

func TestDamageToTheLastRecordStopsTheStartAndChangesNothing(t *testing.T) {
	for _, mode := range modes[:2] {
		dir := killed(t, mode)
		edit(firstSegment(dir), func(data []byte) { data[lastUsed(data)] ^= 1 })
		before := contents(dir)
		_, err := matcher.Start(matcher.Config{Dir: dir, Publish: publish})
		if damage, _ := errors.AsType[*journal.DamageError](err); damage == nil || damage.File != firstSegment(dir) {
			t.Errorf("%s: got %v", mode, err)
		}
		if !maps.Equal(before, contents(dir)) {
			t.Errorf("%s: the failed start changed the folder", mode)
		}
		// The documented way to give up what is damaged. The last record is play's query.
		check(os.Remove(filepath.Join(dir, "acknowledged")))
		expectState(t, start(t, matcher.Config{Dir: dir}).Matcher, oneDay())
	}
}

func TestAReplayThatDivergesIsNamedAndChangesNothing(t *testing.T) {
	dir := killed(t, matcher.SyncWrite)
	// With no snapshot to say otherwise, this engine refuses the first order.
	check(os.RemoveAll(filepath.Join(dir, "snapshots")))
	before := contents(dir)
	_, err := matcher.Start(matcher.Config{Dir: dir, Engine: core.Config{StartClosed: true}})
	if d, _ := errors.AsType[*journal.DivergenceError](err); d == nil || d.Number != 2 || d.Command.Ref != 1 {
		t.Errorf("got %v", err)
	}
	if !maps.Equal(before, contents(dir)) {
		t.Error("the failed start changed the folder")
	}
}

func TestTheLogAloneRebuildsEverything(t *testing.T) {
	commands, dir := flow(7, 5000), t.TempDir()
	x := start(t, matcher.Config{Dir: dir})
	x.play(commands...)
	check(x.Close())
	check(errors.Join(os.RemoveAll(filepath.Join(dir, "snapshots")), os.RemoveAll(filepath.Join(dir, "history"))))
	expectState(t, start(t, matcher.Config{Dir: dir}).Matcher, commands)
}

func TestDamagedHistoryIsNotSent(t *testing.T) {
	dir := t.TempDir()
	x := start(t, matcher.Config{Dir: dir})
	x.play(oneDay()...)
	check(x.Close())
	edit(filepath.Join(dir, "history", "00001", "00001.hist"), func(data []byte) { data[len(data)-1] ^= 1 })
	_, want := bare(oneDay())
	got, end := readAll(start(t, matcher.Config{Dir: dir}).Matcher, streamKey{1, 1}, 1)
	if _, damaged := errors.AsType[*journal.DamageError](end); !damaged || !same(got, want[streamKey{1, 1}][:len(got)]) {
		t.Errorf("read %d messages, then %v", len(got), end)
	}
}

func TestAShortHistoryStopsTheStart(t *testing.T) {
	dir := t.TempDir()
	x := start(t, matcher.Config{Dir: dir})
	x.play(oneDay()...)
	check(x.Close())
	path := filepath.Join(dir, "history", "00001", "00002.hist")
	check(os.Truncate(path, 100))
	_, err := matcher.Start(matcher.Config{Dir: dir})
	if damage, _ := errors.AsType[*journal.DamageError](err); damage == nil || damage.File != path || damage.Offset != 100 {
		t.Errorf("got %v", err)
	}
}

func TestPoolSizesCanChangeBetweenRuns(t *testing.T) {
	sized := func(dir string, orders int) matcher.Config {
		return matcher.Config{Dir: dir, Logger: quiet, Engine: core.Config{MaxOrders: orders, MaxSymbols: 2, MaxAccounts: 8}}
	}
	dir, ref := t.TempDir(), core.Ref(0)
	// Each run fills its pool, so a replay with any other size would diverge.
	for _, orders := range []int{10, 30, 20} {
		x := start(t, sized(dir, orders))
		commands := []core.Command{defineXYZ, {Kind: core.Purge, Account: 1}}
		for range 40 {
			ref++
			commands = append(commands, order(1, ref, core.Buy))
		}
		x.play(commands...)
		if refused := x.Stats().Rejections[core.OutOfCapacity]; refused != uint64(40-orders) {
			t.Errorf("a pool of %d refused %d of 40", orders, refused)
		}
		if orders == 30 {
			x.play(core.Command{Kind: core.Purge, Account: 1})
		}
		dir = image(t, dir)
	}
	if _, err := matcher.Start(sized(dir, 5)); err == nil || !strings.Contains(err.Error(), "does not fit") {
		t.Errorf("a pool smaller than the book gave %v", err)
	}
	if used := start(t, sized(dir, 0)).Stats(); used.PoolUsed != 20 || used.PoolSize != 20 {
		t.Errorf("%d of %d are used, want the last run's 20", used.PoolUsed, used.PoolSize)
	}
}

// After a clean stop there is nothing to replay, so only the new size calls for a snapshot.
func TestACrashAfterAChangeOfPoolSizeReplaysWithTheNewSize(t *testing.T) {
	config := matcher.Config{Dir: t.TempDir(), Logger: quiet, Engine: core.Config{MaxOrders: 1}}
	x := start(t, config)
	x.play(defineXYZ)
	check(x.Close())
	config.Engine.MaxOrders = 2
	x = start(t, config)
	x.play(order(1, 1, core.Buy), order(1, 2, core.Buy))
	config.Dir = image(t, config.Dir)
	if used := start(t, config).Stats().PoolUsed; used != 2 {
		t.Errorf("%d orders are open", used)
	}
}

func TestAChangeOfPoolSizeLeavesTheRevisionToACommand(t *testing.T) {
	config := matcher.Config{Dir: t.TempDir(), Logger: quiet, Engine: core.Config{MaxOrders: 1, Revision: core.FirstRevision}}
	x := start(t, config)
	x.play(defineXYZ)
	check(x.Close())
	config.Engine = core.Config{MaxOrders: 2}
	check(start(t, config).Close())
	var got []string
	for entry, err := range must(journal.Open(config.Dir)).Entries() {
		got = append(got, fmt.Sprint(must(entry, err).Command.Kind, " ", entry.Command.Revision))
	}
	if want := fmt.Sprint("define-symbol 1, query 0, revise ", core.NewestRevision()); strings.Join(got, ", ") != want {
		t.Errorf("the log has %q", got)
	}
	config.Engine.Revision = core.NewestRevision() + 1
	if _, err := matcher.Start(config); err == nil {
		t.Error("an unknown revision was accepted")
	}
}

func TestASecondMatcherIsRefused(t *testing.T) {
	dir := t.TempDir()
	x := start(t, matcher.Config{Dir: dir})
	for _, mode := range modes {
		if _, err := matcher.Start(matcher.Config{Dir: dir, Sync: mode}); !errors.Is(err, matcher.ErrLocked) {
			t.Errorf("%s: got %v", mode, err)
		}
	}
	x.play(oneDay()...)
	check(x.Close())
	expectState(t, start(t, matcher.Config{Dir: dir}).Matcher, oneDay())
}

func TestSyncOffLeavesAJournalAlone(t *testing.T) {
	dir := killed(t, matcher.SyncFsync)
	before := contents(dir)
	x := start(t, matcher.Config{Dir: dir, Sync: matcher.SyncOff})
	expectState(t, x.Matcher, nil)
	x.play(flow(8, 500)...)
	if check(x.Close()); !maps.Equal(before, contents(dir)) {
		t.Error("the folder changed")
	}
}
