package loop

import (
	"errors"
	"syscall"

	"github.com/panjf2000/gnet/v2"
)

const noFile = -1

// halfClosed is the socket of a client that sends no more. gnet closes such a
// connection at once, which would lose the replies to its last requests, so
// they go out through a copy of the descriptor.
type halfClosed struct {
	fd      int
	backlog []byte
	onClose func()
}

// keepWriting takes over conn, which gnet is about to close. It cannot if gnet
// holds a backlog: nothing tells how much of that will be sent.
func keepWriting(conn gnet.Conn, onClose func()) (*halfClosed, bool) {
	if conn.OutboundBuffered() > 0 {
		return nil, false
	}
	fd, err := conn.Dup()
	return &halfClosed{fd: fd, onClose: onClose}, err == nil
}

func (h *halfClosed) Write(b []byte) {
	h.backlog = append(h.backlog, b...)
	h.push()
}

func (h *halfClosed) Backlog() int { return len(h.backlog) }
func (h *halfClosed) CloseWrite()  { h.Close() }

func (h *halfClosed) Close() {
	if h.fd != noFile {
		_ = syscall.Close(h.fd) // there is no one left to tell
		h.fd, h.backlog = noFile, nil
		h.onClose()
	}
}

func (h *halfClosed) push() {
	if len(h.backlog) == 0 {
		return
	}
	switch n, err := syscall.Write(h.fd, h.backlog); {
	case err == nil:
		h.backlog = h.backlog[n:]
	case !errors.Is(err, syscall.EAGAIN) && !errors.Is(err, syscall.EINTR):
		h.Close()
	}
}
