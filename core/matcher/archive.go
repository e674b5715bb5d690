package matcher

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/plinth-exchange/plinth/core/internal/store"
)

// archive moves released messages from their ring into the history. Its task
// does so in bulk, and a Reader that cannot wait for the task does so itself.
type archive struct {
	mu      sync.Mutex
	tap     tap
	history *store.History
	news    signal
	readers atomic.Int32
}

// rest is short while someone may be following a stream.
func (a *archive) rest() time.Duration {
	if a.readers.Load() > 0 {
		return time.Millisecond
	}
	return 16 * time.Millisecond
}

func (m *Matcher) wakeArchive() {
	m.archiving.waiter.Wake()
	if ring := m.archive.tap.ring; ring.Len() > ring.Cap()/4 {
		m.archiving.hurry.ring()
	}
}

// store is one step of the archive's task.
func (m *Matcher) store() bool {
	a := &m.archive
	a.mu.Lock()
	defer a.mu.Unlock()
	if !m.drain() && a.history.Waiting() == 0 {
		return false
	}
	// Full pages are written at once. The others trickle out at one a
	// millisecond, for those who read the folder of a running exchange.
	if m.Err() == nil {
		m.fail(a.history.Flush(int(a.rest().Milliseconds())))
	}
	return true
}

func (m *Matcher) drainNow() {
	m.archive.mu.Lock()
	defer m.archive.mu.Unlock()
	m.drain()
}

// drain stores all that has been released, and reports whether there was any.
// Its caller holds the lock.
func (m *Matcher) drain() (drained bool) {
	a := &m.archive
	for saved := m.saved.Load(); m.Err() == nil && a.tap.ready(saved); drained = true {
		switch it := a.tap.take(); it.length {
		case endOfDay:
			m.fail(a.history.EndDay())
		case snapshotCut:
			m.fail(m.cutHistory())
		default:
			m.fail(a.history.Append(store.Stream(it.stream), it.message))
		}
	}
	if drained {
		a.news.broadcast()
	}
	return drained
}

func (a *archive) close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.history == nil {
		return nil
	}
	return a.history.Close()
}
