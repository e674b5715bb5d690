package rawsocket

import (
	"errors"
	"os"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	mostReady = 512
	alarmTag  = -1
)

// Poller says which sockets have input. It is for one goroutine at a time.
type Poller struct {
	epoll, alarm int
	// keepsProcessor is false if a wait would leave no Go processor for the rest of the program.
	keepsProcessor bool
	events         [mostReady]unix.EpollEvent
	ready          [mostReady]int
}

// NewPoller returns a Poller with no sockets.
func NewPoller() (*Poller, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	p := &Poller{epoll: epoll, keepsProcessor: runtime.GOMAXPROCS(0) > 1}
	if p.alarm, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC); err != nil {
		return nil, errors.Join(os.NewSyscallError("timerfd_create", err), unix.Close(epoll))
	}
	// On its edge, so that it need not be read.
	if err := p.add(p.alarm, alarmTag, unix.EPOLLIN|unix.EPOLLET); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// Watch has Wait give tag, which must not be negative, while s has input.
func (p *Poller) Watch(s Socket, tag int) error { return p.add(int(s), tag, unix.EPOLLIN) }

func (p *Poller) add(fd, tag int, events uint32) error {
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(p.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: events, Fd: int32(tag)}))
}

// Forget undoes Watch, if that was called.
func (p *Poller) Forget(s Socket) { _ = unix.EpollCtl(p.epoll, unix.EPOLL_CTL_DEL, int(s), nil) }

// Alarm ends a Wait after a time, more sharply than its limit would. It replaces the last alarm.
func (p *Poller) Alarm(after time.Duration) {
	when := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(after, 1)))}
	_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(p.alarm), 0, uintptr(unsafe.Pointer(&when)), 0, 0, 0)
}

// Wait gives the tags of up to 512 sockets with input, after at most limit, in
// whole milliseconds. It ends early when the runtime wants its processor back.
func (p *Poller) Wait(limit time.Duration) []int {
	var n uintptr
	var errno unix.Errno
	if millis := uintptr(limit.Milliseconds()); p.keepsProcessor || millis == 0 {
		n, _, errno = unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(p.epoll), uintptr(unsafe.Pointer(&p.events)), mostReady, millis, 0, 0)
	} else {
		n, _, errno = unix.Syscall6(unix.SYS_EPOLL_PWAIT, uintptr(p.epoll), uintptr(unsafe.Pointer(&p.events)), mostReady, millis, 0, 0)
	}
	if errno != 0 {
		return nil
	}
	ready := p.ready[:0]
	for _, event := range p.events[:n] {
		if event.Fd != alarmTag {
			ready = append(ready, int(event.Fd))
		}
	}
	return ready
}

// Close leaves the sockets open.
func (p *Poller) Close() error {
	return os.NewSyscallError("close", errors.Join(unix.Close(p.epoll), unix.Close(p.alarm)))
}
