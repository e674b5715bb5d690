package matcher_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
	"github.com/plinth-exchange/plinth/core/matcher"
)

// shortDays closes a day every 60 commands.
func shortDays(seed uint64, count int) []core.Command {
	commands := flow(seed, count)
	for i := 60; i+1 < count; i += 60 {
		commands[i], commands[i+1] = session(core.Closed), session(core.Core)
	}
	return commands
}

// busy lets the exchange work whenever a backup looks at its context.
type busy struct {
	context.Context
	work func()
}

func (b busy) Err() error { b.work(); return nil }

// expectKept demands the state, every day that must be kept, and no part of any other.
func expectKept(t *testing.T, m *matcher.Matcher, commands []core.Command, keep int) (pruned bool) {
	t.Helper()
	engine, want := bare(commands)
	var state []byte
	check(m.Inspect(ctx, func(v matcher.View) { state = describe(v.Engine) }))
	if string(state) != string(describe(engine)) {
		t.Fatalf("after %d commands the engine differs", len(commands))
	}
	for key, messages := range want {
		got, end := readAll(m, key, 1)
		if old := int(key.day) < int(engine.Status().Day)-keep; old && errors.Is(end, matcher.ErrNoDay) {
			pruned = true
		} else if !same(got, messages) {
			t.Fatalf("%+v on day %d: %d of %d messages, then %v", key, engine.Status().Day, len(got), len(messages), end)
		}
	}
	return pruned
}

func TestBackupsAndPruningSurviveEveryCrash(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(24) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { crashWhileTidying(t, seed, seen) })
	}
	for _, name := range []string{"pruned", "whole backup", "backup under load", "half a backup"} {
		if seen[name] == 0 {
			t.Errorf("no seed had: %s", name)
		}
	}
}

func crashWhileTidying(t *testing.T, seed uint64, seen map[string]int) {
	random, sim, commands := rand.New(rand.NewPCG(seed, 3)), matcher.NewSimulation(seed), shortDays(seed, 400)
	config := matcher.Config{
		Engine: small, Publish: publish, Events: true, Logger: quiet, SnapshotEvery: 20 + random.IntN(100),
		KeepDays: 1 + random.IntN(2), Clock: func() core.Time { return 1 },
	}
	var acknowledged uint64
	for life := 0; acknowledged < uint64(len(commands)); life++ {
		config.Sync, config.Mirror = modes[random.IntN(2)], random.IntN(2) == 0
		m := must(sim.Start(config))
		if m.Applied() < acknowledged {
			t.Fatalf("%d commands survive of %d that were answered", m.Applied(), acknowledged)
		}
		acknowledged = m.Applied()
		if expectKept(t, m, commands[:acknowledged], config.KeepDays) {
			seen["pruned"]++
		}
		rest := commands[acknowledged:]
		work := func() {
			rest = rest[m.Submit(rest[:min(len(rest), random.IntN(3))]):]
			sim.Step()
			m.PollEvents(func(e matcher.Event) { acknowledged = e.Command })
			m.Poll(func(matcher.Message) {})
		}
		sim.FailAfter(random.IntN(500))
		for range random.IntN(100) {
			work()
		}
		dir, answered := fmt.Sprint("backup", life), acknowledged
		failure := m.Backup(busy{ctx, work}, dir)
		if failure != nil && !strings.Contains(failure.Error(), "does not answer") {
			t.Fatal(failure)
		} else if failure == nil && acknowledged > answered {
			seen["backup under load"]++
		}
		for m.Err() == nil && (len(rest) > 0 || !m.Idle()) {
			work()
		}
		if config.Sync == matcher.SyncFsync && random.IntN(2) == 0 {
			sim.CutPower()
		} else {
			sim.Kill()
		}
		check(sim.Verify())

		backup := sim.Folder(dir)
		invalid := backup.Verify()
		restored, err := backup.Start(config)
		switch {
		case failure != nil && err != nil && invalid != nil:
			seen["half a backup"]++
		case err != nil || invalid != nil:
			t.Fatalf("a backup that gave %v verifies with %v and starts with %v", failure, invalid, err)
		case failure == nil || restored.Applied() > 0: // else it had not begun
			if seen["whole backup"]++; restored.Applied() < answered {
				t.Fatalf("the backup has %d commands of %d", restored.Applied(), answered)
			}
			expectKept(t, restored, commands[:restored.Applied()], config.KeepDays)
		}
	}
}

func TestACommandThatSurvivesAFailedSyncSurvivesThePowerToo(t *testing.T) {
	config := matcher.Config{Engine: small, Logger: quiet}
	for changes := range 12 {
		sim := matcher.NewSimulation(1)
		m := must(sim.Start(config))
		sim.FailAfter(changes)
		for _, c := range oneDay()[:12] {
			_, _ = m.Do(ctx, c)
		}
		sim.Kill()
		must(sim.Start(config))
		sim.CutPower()
		if err := sim.Verify(); err != nil {
			t.Errorf("after %d changes: %v", changes, err)
		}
	}
}

// stopped gives a folder of several days, with a segment for each run.
func stopped(t *testing.T, commands []core.Command) string {
	dir := t.TempDir()
	for from := 0; from < len(commands); from += 50 {
		x := start(t, matcher.Config{Dir: dir, Sync: matcher.SyncWrite})
		x.play(commands[from:min(from+50, len(commands))]...)
		check(x.Close())
	}
	return dir
}

func write(dir, name, content string) {
	check(os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o750))
	check(os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
}

func expectRefusal(t *testing.T, dir, cause string) {
	t.Helper()
	write(dir, "lock", "")
	before := contents(dir)
	m, err := matcher.Start(matcher.Config{Dir: dir, Publish: publish, Logger: quiet})
	if err == nil {
		check(m.Close())
	}
	if err == nil || !strings.Contains(err.Error(), cause) || !maps.Equal(before, contents(dir)) {
		t.Errorf("got %v, want %q and no change to the folder", err, cause)
	}
}

func TestAStartDeletesNothingThatItCannotWriteAgain(t *testing.T) {
	for _, name := range []string{
		"history/20240621/my.csv", "history/00007/my.csv", "history/00001/00001.hist", "history/00001/totals",
		"log/0000000020240621.log", "plinth-scratch/notes",
	} {
		dir := t.TempDir()
		write(dir, name, "mine")
		expectRefusal(t, dir, "not written by Plinth")
	}
	days := stopped(t, shortDays(1, 200))
	for _, lost := range [][]string{{"log", "snapshots"}, {"log/0000000000000000.log", "snapshots", "history"}} {
		dir := image(t, days)
		for _, name := range append(lost, "acknowledged") {
			check(os.RemoveAll(filepath.Join(dir, name)))
		}
		expectRefusal(t, dir, "the log")
	}
}

func TestAFileOfAnotherExchangeIsRefused(t *testing.T) {
	ours, theirs := stopped(t, shortDays(1, 100)), stopped(t, shortDays(1, 100))
	for name, content := range contents(theirs) {
		if content == "" {
			continue
		}
		dir := image(t, ours)
		write(dir, name, content)
		_, err := must(journal.Open(dir)).Verify(ctx)
		if damage, _ := errors.AsType[*journal.DamageError](err); damage == nil || damage.File != filepath.Join(dir, name) {
			t.Errorf("%s: got %v", name, err)
		}
		if name == "acknowledged" || name == "history/00002/00001.hist" {
			expectRefusal(t, dir, "another exchange")
		}
	}
}

func TestADayNeedsNoEarlierFile(t *testing.T) {
	dir := stopped(t, shortDays(1, 200))
	check(errors.Join(os.Remove(firstSegment(dir)), os.RemoveAll(filepath.Join(dir, "history", "00001"))))
	folder := must(journal.Open(dir))
	log, report := must(folder.Log(0)), must(folder.Verify(ctx))
	next := report.Absent + 1
	for entry, err := range log.Entries() {
		if must(entry, err).Number != next || entry.Day < 2 || log.Account(1) == "" || log.Symbol(1) == "" {
			t.Fatalf("got %+v, of %q in %q", entry, log.Account(1), log.Symbol(1))
		}
		next++
	}
	if report.Absent == 0 || next != report.Commands+1 {
		t.Errorf("read up to %d; the report is %+v", next, report)
	}
}

func TestPruningSparesOpenReadersAndTheFilesOfOthers(t *testing.T) {
	commands := shortDays(1, 300)
	dir := stopped(t, commands)
	write(dir, "history/00001/my.csv", "mine")
	_, want := bare(commands)
	x := start(t, matcher.Config{Dir: dir})
	reader, oldest, today := must(x.NewReader(1, 1, 1)), firstSegment(dir), x.Day()
	check(x.Close())
	check(start(t, matcher.Config{Dir: dir, KeepDays: 1}).Close())

	folder := must(journal.Open(dir))
	must(folder.Verify(ctx))
	if days := must(folder.Days()); len(days) != 2 || days[1] != today || firstSegment(dir) == oldest || contents(dir)["history/00001/my.csv"] != "mine" {
		t.Errorf("days %v are kept, and the log from %s", days, firstSegment(dir))
	}
	for range want[streamKey{1, 1}] {
		must(reader.Read())
	}
	if _, err := reader.Read(); !errors.Is(err, io.EOF) {
		t.Errorf("the reader ends with %v", err)
	}
	check(reader.Close())
}

func TestABackupIsWholeOnlyWithItsExtras(t *testing.T) {
	dir, backup := t.TempDir(), t.TempDir()
	x := start(t, matcher.Config{Dir: dir, Sync: matcher.SyncWrite})
	write(dir, "mine", "kept")
	write(dir, "unreadable/file", "")
	if err := x.Backup(ctx, backup, "mine", "unreadable"); err == nil {
		t.Fatal("a backup did without a file that it could not read")
	}
	check(x.Backup(ctx, backup, "absent", "mine"))
	if got := contents(backup)["mine"]; got != "kept" {
		t.Errorf("the backup has %q", got)
	}
}

func TestBackupAndArchiveBesideARunningMatcher(t *testing.T) {
	commands, dir, backup, attic := shortDays(2, 400), t.TempDir(), filepath.Join(t.TempDir(), "new"), t.TempDir()
	x := start(t, matcher.Config{Dir: dir, Sync: matcher.SyncWrite, Mirror: true})
	x.play(commands[:200]...)
	check(errors.Join(x.Snapshot(ctx), x.Backup(ctx, backup)))
	before := contents(backup)
	if err := x.Backup(ctx, backup); err == nil || !maps.Equal(before, contents(backup)) {
		t.Errorf("a backup over another gives %v", err)
	}
	must(must(journal.Open(backup)).Verify(ctx))
	expectState(t, start(t, matcher.Config{Dir: backup}).Matcher, commands[:200])

	// What a crash would leave: a day that is copied but not deleted, and half a copy.
	must(must(journal.Open(image(t, dir))).Archive(ctx, attic, 1))
	write(attic, "00002/plinth-unfinished", "")
	expectRefusal(t, filepath.Join(attic, "00002"), "never finished")
	folder, archived := must(journal.Open(dir)), make(chan []core.Day)
	go func() { archived <- must(folder.Archive(ctx, attic, 0)) }()
	x.play(commands[200:]...)
	moved := <-archived
	check(x.Close())
	next := uint64(0)
	for _, day := range moved {
		path := filepath.Join(attic, fmt.Sprintf("%05d", day))
		report := must(must(journal.Open(path)).Verify(ctx))
		if !report.Archived || report.Day != day || report.Absent != next {
			t.Errorf("day %d: %+v", day, report)
		}
		next = report.Commands
		expectRefusal(t, path, "archived day")
	}
	if report := must(folder.Verify(ctx)); len(moved) < 3 || report.Absent != next {
		t.Errorf("moved %v, and the rest is %+v", moved, report)
	}
}

func TestAStartThatSetupRefusesPrunesNothing(t *testing.T) {
	dir, wrong := stopped(t, shortDays(1, 200)), errors.New("wrong configuration")
	config := matcher.Config{
		Dir: dir, KeepDays: 1, Publish: publish, Logger: quiet,
		Setup: func(*core.Engine, func(core.Command) []core.Event) error { return wrong },
	}
	before := must(must(journal.Open(dir)).Days())
	if _, err := matcher.Start(config); !errors.Is(err, wrong) {
		t.Fatal(err)
	}
	if days := must(must(journal.Open(dir)).Days()); len(days) != len(before) {
		t.Errorf("of the days %v, %v are left", before, days)
	}
	config.Setup = nil
	start(t, config)
	if days := must(must(journal.Open(dir)).Days()); len(days) != 2 || len(before) <= 2 {
		t.Errorf("a start that succeeded left %v of %v", days, before)
	}
}

func TestOnlyAJournalsOwnerArchivesIt(t *testing.T) {
	dir := stopped(t, shortDays(1, 100))
	if err := os.Chown(filepath.Join(dir, "log"), os.Geteuid()+1, -1); err != nil {
		t.Skip("this user cannot give a file away")
	}
	before := contents(dir)
	_, err := must(journal.Open(dir)).Archive(ctx, t.TempDir(), 0)
	if err == nil || !strings.Contains(err.Error(), "as that user") || !maps.Equal(before, contents(dir)) {
		t.Errorf("got %v, want a refusal and no change to the folder", err)
	}
}
