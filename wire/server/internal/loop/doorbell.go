package loop

import (
	"errors"
	"net"
	"os"
	"sync/atomic"
	"syscall"
)

// Doorbell wakes a Loop from any goroutine. It is a pair of sockets, because
// gnet's own Wake allocates, and with a disk in the path every reply is late.
type Doorbell struct {
	button, bell net.Conn
	rung         atomic.Bool
}

// NewDoorbell returns a Doorbell for one Loop. It may ring before that starts.
func NewDoorbell() (*Doorbell, error) {
	button, bell, err := socketPair()
	if err != nil {
		return nil, err
	}
	return &Doorbell{button: button, bell: bell}, nil
}

func socketPair() (one, other *net.UnixConn, err error) {
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	one, oneErr := connOf(fds[0])
	other, otherErr := connOf(fds[1])
	if err = errors.Join(oneErr, otherErr); err != nil {
		for _, conn := range []*net.UnixConn{one, other} {
			if conn != nil {
				_ = conn.Close()
			}
		}
	}
	return one, other, err
}

func connOf(fd int) (*net.UnixConn, error) {
	file := os.NewFile(uintptr(fd), "socket pair")
	conn, err := net.FileConn(file)
	unix, _ := conn.(*net.UnixConn)
	return unix, errors.Join(err, file.Close())
}

var ding = []byte{0}

// Ring never blocks, since at most one byte is in flight.
func (d *Doorbell) Ring() {
	if d.rung.CompareAndSwap(false, true) {
		_, _ = d.button.Write(ding) // fails only once the loop is gone
	}
}

// Close releases the sockets.
func (d *Doorbell) Close() error {
	_ = d.bell.Close() // already closed if a loop took it over
	return d.button.Close()
}
