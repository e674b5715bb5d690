//go:build unix

package client

import (
	"errors"
	"net"
	"syscall"
	"time"
)

// spinner polls a socket without sleeping.
type spinner struct {
	raw    syscall.RawConn
	period time.Duration

	// The poll function and its results live here so that a read does not allocate.
	poll   func(fd uintptr) bool
	buffer []byte
	n      int
	err    error
}

// newSpinner returns nil if there is to be no spinning, or socket cannot be polled.
func newSpinner(socket net.Conn, period time.Duration) *spinner {
	tcp, ok := socket.(*net.TCPConn)
	if !ok || period == 0 {
		return nil
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return nil
	}
	s := &spinner{raw: raw, period: period}
	s.poll = func(fd uintptr) bool {
		s.n, s.err = syscall.Read(int(fd), s.buffer)
		return true
	}
	return s
}

// read returns 0 and no error if the period passes, or the socket has ended.
func (s *spinner) read(b []byte) (int, error) {
	s.buffer = b
	for start := time.Now(); time.Since(start) < s.period; {
		if err := s.raw.Read(s.poll); err != nil {
			return 0, err
		}
		if !errors.Is(s.err, syscall.EAGAIN) && !errors.Is(s.err, syscall.EINTR) {
			return max(s.n, 0), s.err
		}
	}
	return 0, nil
}
