// Package thread shares a CPU with the threads that an order waits for.
//
// The kernel lets a thread finish its slice, some milliseconds, before one that
// has just woken. With few CPUs, that is how long an order would wait for a chore.
package thread

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Yield offers the CPU to any thread that is waiting for it. It is for spinners.
func Yield() { yield() }

var (
	epoch = time.Now()
	// owedUntil is the time since epoch for which chores keep the CPU.
	owedUntil atomic.Int64
)

// GiveWay is for background work to call every few tens of microseconds. On a
// busy CPU each yield would cost it a whole slice, and it would fall behind until
// orders had to wait for it. So it then goes on for half as long as it has waited.
func GiveWay() {
	before := time.Since(epoch)
	if before < time.Duration(owedUntil.Load()) {
		return
	}
	yield()
	after := time.Since(epoch)
	owedUntil.Store(int64(after + min(after-before, longestSlice)/2))
}

const longestSlice = 4 * time.Millisecond

// Pace gives way for a loop whose steps each take well under a microsecond.
type Pace struct{ steps uint8 }

// Step counts one.
func (p *Pace) Step() {
	if p.steps++; p.steps%128 == 0 {
		GiveWay()
	}
}

// Aside runs a long job that cannot call GiveWay, on a thread of low priority, and waits for it.
func Aside(job func()) {
	done := make(chan any) // what the job panicked with, so that the caller's recover still works
	go func() {
		defer func() { done <- recover() }()
		runtime.LockOSThread() // for good, so that the thread ends with the job
		lowerPriority()
		job()
	}()
	if cause := <-done; cause != nil {
		panic(cause)
	}
}
