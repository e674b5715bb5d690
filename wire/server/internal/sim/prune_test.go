package sim

import (
	"errors"
	"log/slog"
	"regexp"
	"strings"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
)

// failedDeletion is logged when the disk goes down with a day or its log partly deleted.
var failedDeletion = regexp.MustCompile(`could not be pruned.*remove data/(history|log)/`)

func (w *world) mayBePruned(day core.Day) bool {
	return w.keepDays > 0 && int(day)+w.keepDays < int(w.today)
}

// gone reports whether a day has been pruned. Any other day must be whole.
func (w *world) gone(m *matcher.Matcher, key streamKey) bool {
	_, err := m.NewReader(key.day, key.stream, 1)
	return errors.Is(err, matcher.ErrNoDay) && w.mayBePruned(key.day)
}

// nextDay makes days pass quickly, and often picks the pruning that follows for a crash.
func (w *world) nextDay() {
	w.send(core.Command{Kind: core.SetSession, Session: core.Closed})
	w.send(core.Command{Kind: core.SetSession, Session: core.Core})
	if w.mayBePruned(1) && w.oneIn(2) {
		w.fatalSnapshot = w.matcher.Stats().Snapshots + 1
	}
}

// failInPruning waits for the snapshot that sets the pruning off.
func (w *world) failInPruning() {
	if w.fatalSnapshot > 0 && w.matcher.Stats().Snapshots >= w.fatalSnapshot {
		w.fatalSnapshot = 0
		w.failWithin(25)
	}
}

// expectWholeOrGone is for the days before first, of which one may be half deleted.
func (w *world) expectWholeOrGone(m *matcher.Matcher, first core.Day) {
	for key, told := range w.audit.told {
		if key.day >= first {
			continue
		}
		if _, err := m.NewReader(key.day, key.stream, 1); !errors.Is(err, matcher.ErrNoDay) {
			w.expectTold(m, key, len(told))
		}
	}
}

// prune crashes while a start deletes old days, and then expects just the latest to be left.
func (w *world) prune(today core.Day) {
	var log strings.Builder
	_, config := w.hooks()
	config.KeepDays, config.Logger = 1, slog.New(slog.NewTextHandler(&log, nil))
	for range 3 {
		w.machine.FailAfter(10 + w.random.IntN(50))
		if m, err := w.machine.Start(config); err == nil { // a failure to prune does not stop it
			w.expectWholeOrGone(m, today-1)
		}
		w.machine.CutPower()
		w.check(w.machine.Verify())
	}
	if failedDeletion.MatchString(log.String()) {
		w.seen["crash in pruning at a start"]++
	}
	m, err := w.machine.Start(config)
	w.check(err)
	for key, told := range w.audit.told {
		if key.day+1 >= today {
			w.expectTold(m, key, len(told))
		} else if _, err := m.NewReader(key.day, key.stream, 1); err == nil {
			w.failf("day %d is kept on day %d", key.day, today)
		} else {
			w.seen["pruned stream"]++
		}
	}
}
