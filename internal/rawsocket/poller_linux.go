package rawsocket

import (
	"os"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/plinth-exchange/plinth/internal/thread"
)

const mostReady = 512

// Poller says which sockets have input. It is for one goroutine at a time.
type Poller struct {
	epoll int
	// keepsProcessor is false if a wait would leave no Go processor for the rest of the program.
	keepsProcessor bool
	lease          thread.Lease
	sharp          bool // the thread's timers have no slack, as far as is known
	oldKernel      bool // it has no epoll_pwait2
	nap            unix.Timespec
	events         [mostReady]unix.EpollEvent
	ready          [mostReady]int
}

// NewPoller returns a Poller with no sockets.
func NewPoller() (*Poller, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	return &Poller{epoll: epoll, keepsProcessor: runtime.GOMAXPROCS(0) > 1}, nil
}

// Watch has Wait give tag while s has input.
func (p *Poller) Watch(s Socket, tag int) error {
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(p.epoll, unix.EPOLL_CTL_ADD, int(s), &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(tag)}))
}

// Forget undoes Watch, if that was called.
func (p *Poller) Forget(s Socket) { _ = unix.EpollCtl(p.epoll, unix.EPOLL_CTL_DEL, int(s), nil) }

// Wait gives the tags of up to 512 sockets with input, after at most limit. It
// ends early when the runtime wants its processor back.
func (p *Poller) Wait(limit time.Duration) []int {
	if limit > 0 && p.lease.Renew() {
		p.sharp = false
	}
	var n int
	if limit%time.Millisecond == 0 {
		n = p.wait(limit)
	} else {
		n = p.waitSharply(limit)
	}
	for i := range n {
		p.ready[i] = int(p.events[i].Fd)
	}
	return p.ready[:n]
}

func (p *Poller) wait(limit time.Duration) int {
	if limit > 0 && !p.keepsProcessor {
		n, _ := unix.EpollWait(p.epoll, p.events[:], int(limit.Milliseconds()))
		return max(n, 0)
	}
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(p.epoll), uintptr(unsafe.Pointer(&p.events)), mostReady, uintptr(limit.Milliseconds()), 0, 0)
	if errno != 0 {
		return 0
	}
	return int(n)
}

func (p *Poller) waitSharply(limit time.Duration) int {
	if !p.sharp {
		p.sharp = true
		_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) // or the kernel adds up to 50 µs
	}
	p.nap = unix.NsecToTimespec(int64(limit))
	if p.oldKernel || !p.keepsProcessor {
		_, _ = unix.Ppoll([]unix.PollFd{{Fd: int32(p.epoll), Events: unix.POLLIN}}, &p.nap, nil)
		return p.wait(0)
	}
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT2, uintptr(p.epoll), uintptr(unsafe.Pointer(&p.events)), mostReady, uintptr(unsafe.Pointer(&p.nap)), 0, 0)
	if errno != 0 {
		p.oldKernel = errno != unix.EINTR
		return 0
	}
	return int(n)
}

// Close leaves the sockets open.
func (p *Poller) Close() error { return os.NewSyscallError("close", unix.Close(p.epoll)) }
