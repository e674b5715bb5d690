package sim

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/plinth-exchange/plinth/core/matcher"
)

// backup is a copy, with what clients had been told before it began.
type backup struct {
	dir    string
	told   map[streamKey]int
	failed bool
}

// meanwhile lets the world go on whenever a backup looks at its context.
type meanwhile struct {
	context.Context
	world *world
}

func (m meanwhile) Err() error { m.world.step(); return nil }

func (w *world) backUp() {
	b := backup{dir: fmt.Sprint("backup-", w.random.Uint64()), told: map[streamKey]int{}}
	for key, told := range w.audit.told {
		b.told[key] = len(told)
	}
	if w.chores && w.oneIn(4) {
		w.failWithin(100)
	}
	err := w.matcher.Backup(meanwhile{context.Background(), w}, b.dir)
	if b.failed = err != nil; b.failed && !errors.Is(err, syscall.ENOSPC) && !strings.Contains(err.Error(), "the disk does not answer") {
		w.failf("%v", err)
	}
	w.backups = append(w.backups, b)
}

// restore starts a server from each backup, which must have outlived the crash.
// One that failed may be refused or empty, but never passes for whole unless it is.
func (w *world) restore() {
	for _, b := range w.backups {
		if b.failed && !w.chores {
			continue
		}
		machine := w.machine.Folder(b.dir)
		invalid := machine.Verify()
		_, config := w.hooks()
		m, err := machine.Start(config)
		if b.failed && invalid != nil && err != nil && strings.Contains(err.Error(), "never finished") {
			w.seen["crash in a backup"]++
			continue
		}
		if w.check(err); b.failed && m.Origin() == 0 { // it had not begun
			continue
		}
		w.check(invalid)
		w.seen["backup"]++
		for key, count := range b.told {
			if !w.gone(m, key) {
				w.expectTold(m, key, count)
			}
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
