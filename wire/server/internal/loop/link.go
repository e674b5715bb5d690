package loop

import (
	"fmt"
	"log/slog"
	"syscall"

	"github.com/panjf2000/gnet/v2"

	"github.com/plinth-exchange/plinth/wire/server/internal/session"
)

// link is a gnet connection as a session sees it. It drops errors, because gnet
// closes a connection that fails, and OnClose then ends the session.
type link struct {
	conn    gnet.Conn
	session *session.Session
}

func (k *link) Write(b []byte) { _, _ = k.conn.Write(b) }
func (k *link) Backlog() int   { return k.conn.OutboundBuffered() }
func (k *link) CloseWrite()    { _ = syscall.Shutdown(k.conn.Fd(), syscall.SHUT_WR) }
func (k *link) Close()         { _ = k.conn.EventLoop().Close(k.conn) }

// push sends what fits of the backlog. The kernel reports room only once it has
// megabytes of it, by when a slow reader would look like one that has stopped.
func (k *link) push() { _ = k.conn.Flush() }

// gnetLog passes on gnet's warnings and errors.
type gnetLog struct{ log *slog.Logger }

func (gnetLog) Debugf(string, ...any)               {}
func (gnetLog) Infof(string, ...any)                {}
func (g gnetLog) Warnf(format string, args ...any)  { g.log.Warn(fmt.Sprintf(format, args...)) }
func (g gnetLog) Errorf(format string, args ...any) { g.log.Error(fmt.Sprintf(format, args...)) }
func (g gnetLog) Fatalf(format string, args ...any) { g.Errorf(format, args...) }
