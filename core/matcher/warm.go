package matcher

import "sync/atomic"

// warmth is how much of the engine's memory has been faulted in. The first
// touch of a huge page can take milliseconds, so a task makes it ahead of the book.
type warmth struct {
	orders   atomic.Int64
	accounts int // the highest account that was defined at the start
}

// coldOrders is how many orders the memory is wanted for, or 0 if enough is warm.
func (m *Matcher) coldOrders() int64 {
	used, ahead := m.counters.poolUsed.Load(), m.limits.warmAhead
	if ahead == 0 || used+ahead/2 <= m.warmth.orders.Load() {
		return 0
	}
	return used + ahead
}

// warm is one step of the task.
func (m *Matcher) warm() bool {
	orders := m.coldOrders()
	if orders == 0 {
		return false
	}
	m.warmth.orders.Store(orders)
	m.aside(func() {
		m.thread.out.engine.Prefault(int(orders), m.warmth.accounts)
		if m.mirrored() {
			m.mirror.follower.Engine.Prefault(int(orders), m.warmth.accounts)
		}
	})
	m.warmth.accounts = 0
	return true
}
