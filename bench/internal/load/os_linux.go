package load

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// sharpenTimer stops the kernel from adding up to 50 µs to this thread's sleeps.
func sharpenTimer() { _ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) }

// sleep avoids the runtime's timers, which can be a millisecond late. It may end early.
func sleep(d time.Duration) {
	if d > 0 {
		interval := unix.NsecToTimespec(int64(d))
		_ = unix.Nanosleep(&interval, nil)
	}
}

func syncData(file *os.File) error { return unix.Fdatasync(int(file.Fd())) }
