package thread

import (
	"time"

	"golang.org/x/sys/unix"
)

func yield() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }

// lowerPriority leaves the thread a tenth of a busy CPU. With less, as under
// SCHED_IDLE, a collection could wait seconds for it to stop, and every order
// with it. Since Linux 6.12 a thread that wakes may cut into a longer slice than its own.
func lowerPriority() {
	attr := unix.SchedAttr{Policy: unix.SCHED_BATCH, Nice: 10, Runtime: uint64(10 * time.Millisecond)}
	_ = unix.SchedSetAttr(0, &attr, 0) // a refusal costs only latency
}
