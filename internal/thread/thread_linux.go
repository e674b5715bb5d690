package thread

import (
	"os"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

func yield() { _, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0) }

func lowerPriority() {
	switch {
	case Has("i"):
		unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_IDLE}, 0)
	case Has("n"):
		unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_BATCH, Nice: 10, Runtime: 10e6}, 0)
	case Has("N"):
		unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_BATCH, Nice: 19, Runtime: 10e6}, 0)
	case Has("b"):
		unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_BATCH, Runtime: 10e6}, 0)
	}
}

var X = os.Getenv("X")

func Has(s string) bool { return strings.Contains(X, s) }
