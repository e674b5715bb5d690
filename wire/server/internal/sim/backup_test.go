package sim

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
)

// backup is a copy that was reported whole, with what clients had been told before it began.
type backup struct {
	dir  string
	told map[streamKey]int
}

// meanwhile lets the world go on whenever a backup looks at its context.
type meanwhile struct {
	context.Context
	world *world
}

func (m meanwhile) Err() error { m.world.step(); return nil }

func (w *world) backUp() {
	b := backup{fmt.Sprint("backup-", w.random.Uint64()), map[streamKey]int{}}
	for key, told := range w.audit.told {
		b.told[key] = len(told)
	}
	err := w.matcher.Backup(meanwhile{context.Background(), w}, b.dir)
	if err == nil {
		w.backups = append(w.backups, b)
	} else if strings.Contains(err.Error(), "damaged") { // else it has failed with the disk
		w.failf("%v", err)
	}
}

// restore starts a server from each backup, which must have outlived the crash.
func (w *world) restore() {
	for _, b := range w.backups {
		w.seen["backup"]++
		machine := w.machine.Folder(b.dir)
		w.check(machine.Verify())
		_, config := w.hooks()
		m, err := machine.Start(config)
		w.check(err)
		for key, count := range b.told {
			w.expectTold(m, key, count)
		}
	}
	w.backups = nil
}

// expectTold compares the first messages of a stream with those that were sent.
func (w *world) expectTold(m *matcher.Matcher, key streamKey, count int) {
	r, err := m.NewReader(key.day, key.stream, 1)
	w.check(err)
	for i, told := range w.audit.told[key][:count] {
		if message, err := r.Read(); err != nil || (told != nil && !bytes.Equal(message, told)) {
			w.failf("message %d of %+v was %q, and is now %q with error %v", i+1, key, told, message, err)
		}
	}
}

// prune crashes while old days are deleted. It comes last, since the auditor and slow clients need them.
func (w *world) prune(today core.Day) {
	_, config := w.hooks()
	config.KeepDays = 1
	for range 3 {
		w.machine.FailAfter(10 + w.random.IntN(50))
		_, _ = w.machine.Start(config)
		w.machine.CutPower()
		w.check(w.machine.Verify())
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
