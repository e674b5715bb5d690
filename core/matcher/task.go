package matcher

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/plinth-exchange/plinth/ringbuf"
)

// task is the job of one goroutine, cut into steps that never wait for another
// task. Start, Close and a Simulation can therefore run all tasks on one goroutine.
type task struct {
	step   func() (worked bool)
	spin   time.Duration
	waiter *ringbuf.Waiter
	// rest, if set, gives the time to let work pile up after a step. A token in hurry cuts it short.
	rest  func() time.Duration
	hurry chan struct{}
}

func newTask(step func() bool, spin time.Duration, rest func() time.Duration) task {
	return task{step: step, spin: spin, rest: rest, waiter: ringbuf.NewWaiter(), hurry: make(chan struct{}, 1)}
}

func (m *Matcher) run(t *task) {
	ready := func() bool { return m.stopping.Load() || t.step() }
	timer := time.NewTimer(0)
	timer.Stop()
	for !m.stopping.Load() {
		t.waiter.Wait(t.spin, ready)
		if t.rest != nil {
			timer.Reset(t.rest())
			select {
			case <-timer.C:
			case <-t.hurry:
			case <-m.stop:
			}
		}
	}
}

func (t *task) wakeNow() {
	t.waiter.Wake()
	select {
	case t.hurry <- struct{}{}:
	default:
	}
}

// settle runs the tasks until none has work, and reports whether any had.
func (m *Matcher) settle() (worked bool) {
	for again := true; again; worked = worked || again {
		again = false
		for _, t := range m.tasks() {
			again = (m.Err() == nil && t.step()) || again
		}
	}
	return worked
}

// signal wakes any number of goroutines. With none listening it costs one load.
type signal struct {
	wanted atomic.Bool
	mu     sync.Mutex
	next   chan struct{}
}

func (s *signal) listen() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.wanted.Swap(true) {
		s.next = make(chan struct{})
	}
	return s.next
}

func (s *signal) broadcast() {
	if !s.wanted.Load() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.wanted.Swap(false) {
		close(s.next)
	}
}

var errWouldBlock = errors.New("the call would block a simulation for ever")

// await blocks until met is true, asking again after each broadcast of s.
func (m *Matcher) await(ctx context.Context, s *signal, met func() bool) error {
	for {
		changed, failure := s.listen(), m.Err()
		switch {
		case met():
			return nil
		case failure != nil:
			return failure
		case m.manual.Load():
			if !m.settle() {
				return errWouldBlock
			}
			continue
		}
		select {
		case <-changed:
		case <-m.done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
