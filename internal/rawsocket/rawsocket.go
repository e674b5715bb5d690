// Package rawsocket uses sockets without the Go scheduler.
//
// An ordinary system call lets the runtime take the thread's processor away, and
// the network poller wakes another thread for each event. With few CPUs, each of
// those costs more than an order does. None of the calls here blocks, except Poller.Wait.
package rawsocket

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// Socket is a file descriptor.
type Socket int

// Detach takes a connection's socket away from the network poller, and closes the connection.
func Detach(conn net.Conn) (Socket, error) {
	defer func() { _ = conn.Close() }() // the socket lives on in its copy
	raw, err := conn.(syscall.Conn).SyscallConn()
	if err != nil {
		return 0, err
	}
	var fd int
	var dupErr error
	err = raw.Control(func(original uintptr) { fd, dupErr = unix.FcntlInt(original, unix.F_DUPFD_CLOEXEC, 0) })
	return Socket(fd), errors.Join(err, os.NewSyscallError("dup", dupErr))
}

// Send sends as much of b as there is room for, which may be none.
func (s Socket) Send(b []byte) (int, error) {
	n, err := send(s, b)
	return settle(n, err)
}

// Receive reads what has come, which may be nothing. At the end of the input it gives io.EOF.
func (s Socket) Receive(b []byte) (int, error) {
	n, err := receive(s, b)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return settle(n, err)
}

func settle(n int, err error) (int, error) {
	if err == nil {
		return n, nil
	}
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) {
		return 0, nil
	}
	return 0, err
}

// Close closes the socket.
func (s Socket) Close() error { return os.NewSyscallError("close", unix.Close(int(s))) }
