package ringbuf

import (
	"math"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/plinth-exchange/plinth/internal/thread"
)

// Forever is a limit for Spin and Waiter.Wait that never runs out.
const Forever time.Duration = math.MaxInt64

// burst is how often Spin polls between two offers of its CPU: about a microsecond's worth.
const burst = 128

// crowded is the number of Go processors below which a spinner may be holding
// the one that the other side needs.
const crowded = 3

// Spin polls ready until it returns true, for at most about limit, and returns
// the last answer. Between short bursts it offers its CPU to other threads,
// because the one that it waits for may be sharing that CPU.
func Spin(limit time.Duration, ready func() bool) bool {
	if limit <= 0 {
		return ready()
	}
	if poll(ready) {
		return true
	}
	shareProcessor := runtime.GOMAXPROCS(0) < crowded
	for start := time.Now(); time.Since(start) < limit; {
		thread.Yield()
		if shareProcessor {
			runtime.Gosched()
		}
		if poll(ready) {
			return true
		}
	}
	return false
}

func poll(ready func() bool) bool {
	for range burst {
		if ready() {
			return true
		}
	}
	return false
}

// Waiter lets one goroutine sleep until others have work for it. Make one with NewWaiter.
type Waiter struct {
	_      pad
	parked atomic.Bool
	wake   chan struct{}
	_      pad
}

// NewWaiter returns a Waiter with nobody waiting.
func NewWaiter() *Waiter { return &Waiter{wake: make(chan struct{}, 1)} }

// Wait returns once ready has returned true. It spins for the given time, and
// then parks, asking again after each Wake.
func (w *Waiter) Wait(spin time.Duration, ready func() bool) {
	if Spin(spin, ready) {
		return
	}
	defer w.parked.Store(false)
	for {
		// Announcing first and looking second leaves no moment at which a Wake is lost.
		w.parked.Store(true)
		if ready() {
			return
		}
		<-w.wake
	}
}

// Wake tells the waiting goroutine to look again. Call it after the change that
// it waits for. Unless that goroutine is parked, Wake is one load.
func (w *Waiter) Wake() {
	if w.parked.Load() && w.parked.CompareAndSwap(true, false) {
		select {
		case w.wake <- struct{}{}:
		default:
		}
	}
}
