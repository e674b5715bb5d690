package loop

import (
	"fmt"
	"log/slog"
	"net/netip"
	"syscall"

	"github.com/panjf2000/gnet/v2"

	"github.com/plinth-exchange/plinth/internal/rawsocket"
	"github.com/plinth-exchange/plinth/wire/server/internal/session"
)

// link joins a session to its socket, which changes if the client half-closes.
type link struct {
	socket
	session *session.Session
	loop    *Loop
	host    netip.Addr // of the client, even through a tunnel
}

func (k *link) Write(b []byte) {
	k.socket.Write(b)
	k.noteBacklog()
}

func (k *link) noteBacklog() { k.loop.backlogged = k.loop.backlogged || k.Backlog() > 0 }

type socket interface {
	session.Link
	// push sends what fits of the backlog. The kernel reports room only once it has
	// megabytes of it, by when a slow reader would look like one that has stopped.
	push()
}

// gnetSocket drops errors, because gnet closes a connection that fails, and
// OnClose then ends the session.
type gnetSocket struct{ conn gnet.Conn }

// Write leaves to gnet only what the kernel does not take at once.
func (g gnetSocket) Write(b []byte) {
	if g.Backlog() == 0 {
		sent, _ := rawsocket.Socket(g.conn.Fd()).Send(b)
		b = b[sent:]
	}
	if len(b) > 0 {
		_, _ = g.conn.Write(b)
	}
}

func (g gnetSocket) Backlog() int { return g.conn.OutboundBuffered() }
func (g gnetSocket) CloseWrite()  { _ = syscall.Shutdown(g.conn.Fd(), syscall.SHUT_WR) }
func (g gnetSocket) Close()       { _ = g.conn.EventLoop().Close(g.conn) }
func (g gnetSocket) push()        { _ = g.conn.Flush() }

// gnetLog passes on gnet's warnings and errors.
type gnetLog struct{ log *slog.Logger }

func (gnetLog) Debugf(string, ...any)               {}
func (gnetLog) Infof(string, ...any)                {}
func (g gnetLog) Warnf(format string, args ...any)  { g.log.Warn(fmt.Sprintf(format, args...)) }
func (g gnetLog) Errorf(format string, args ...any) { g.log.Error(fmt.Sprintf(format, args...)) }
func (g gnetLog) Fatalf(format string, args ...any) { g.Errorf(format, args...) }
