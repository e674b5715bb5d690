package matcher

import (
	"sync/atomic"

	"github.com/plinth-exchange/plinth/ringbuf"
)

// saver is the state of the tasks that wait for the log's disk.
type saver struct {
	records   *ringbuf.Ring[byte]
	batches   *ringbuf.Ring[batch]
	needSpare atomic.Bool
	marked    uint64 // the commands that a durable mark covers
}

// save is one group commit: all that was matched during the last sync goes into the next.
func (m *Matcher) save() bool {
	s := &m.saver
	batches := s.batches.Peek()
	if len(batches) == 0 && s.records.Len() == 0 {
		return false
	}
	for range 2 { // the records may wrap around the ring
		records := s.records.Peek()
		if m.fail(m.log.Write(records)) {
			return true
		}
		s.records.Release(len(records))
	}
	m.madeRoom()
	if len(batches) == 0 {
		return true
	}
	end := batches[len(batches)-1].end
	if m.fail(m.log.Commit(end.Offset)) {
		return true
	}
	m.saved.Store(end.Commands)
	m.wakeCaller()
	now := m.config.Clock()
	for i := range batches {
		m.counters.latency.observe(&batches[i], now)
	}
	s.batches.Release(len(batches))
	m.matching.waiter.Wake()
	m.progress.broadcast()
	m.wakeArchive()
	m.marking.waiter.Wake()
	return true
}

func (m *Matcher) prepareSegment() bool {
	needed := m.saver.needSpare.Swap(false)
	if needed {
		m.log.Prepare()
	}
	return needed
}

// syncMark trails the commits, because a second sync in each would double its cost.
func (m *Matcher) syncMark() bool {
	saved := m.saved.Load()
	if saved == m.saver.marked {
		return false
	}
	m.saver.marked = saved
	m.fail(m.log.SyncMark())
	return true
}
