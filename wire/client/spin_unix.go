//go:build unix

package client

import (
	"errors"
	"net"
	"sync"
	"syscall"
	"time"
)

// spinner is a socket that is polled for a while before a read sleeps.
type spinner struct {
	net.Conn
	raw    syscall.RawConn
	period time.Duration

	reading sync.Mutex // Close drains the socket while Receive may still be reading

	// The poll function and its results live here so that a read does not allocate.
	poll   func(fd uintptr) bool
	buffer []byte
	n      int
	err    error
}

// spinning returns socket itself if there is to be no spinning, or it cannot be polled.
func spinning(socket net.Conn, period time.Duration) net.Conn {
	tcp, ok := socket.(*net.TCPConn)
	if !ok || period == 0 {
		return socket
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return socket
	}
	s := &spinner{Conn: socket, raw: raw, period: period}
	s.poll = func(fd uintptr) bool {
		s.n, s.err = syscall.Read(int(fd), s.buffer)
		return true
	}
	return s
}

func (s *spinner) Read(b []byte) (int, error) {
	s.reading.Lock()
	defer s.reading.Unlock()
	s.buffer = b
	for start := time.Now(); time.Since(start) < s.period; {
		if err := s.raw.Read(s.poll); err != nil {
			return 0, err
		}
		if s.n == 0 {
			break // the socket has ended, and says so below
		}
		if !errors.Is(s.err, syscall.EAGAIN) && !errors.Is(s.err, syscall.EINTR) {
			return max(s.n, 0), s.err
		}
	}
	return s.Conn.Read(b)
}
