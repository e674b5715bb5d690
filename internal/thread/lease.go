package thread

import (
	"time"
	_ "unsafe" // for go:linkname
)

// goyield is runtime.Gosched without the waking of another thread. The runtime
// keeps it open to other packages: see go.dev/issue/67401.
//
//go:linkname goyield runtime.goyield
func goyield()

// Lease lets a goroutine keep its thread. The runtime interrupts one that has run
// for 10 ms without a pause, and wakes other threads, one of which may take it
// over. That costs the order in hand some hundreds of microseconds.
type Lease struct{ renewed time.Duration }

// Renew starts those 10 ms anew if it is time to, and reports whether it was.
// Call it often, at moments when no order is waiting.
func (l *Lease) Renew() bool {
	const term = 4 * time.Millisecond
	now := time.Since(epoch)
	if now-l.renewed < term {
		return false
	}
	l.renewed = now
	goyield()
	return true
}
