package loop

import (
	"errors"
	"io"
	"runtime"
	"time"

	"github.com/panjf2000/gnet/v2"

	"github.com/plinth-exchange/plinth/internal/rawsocket"
	"github.com/plinth-exchange/plinth/wire/server/internal/session"
)

// While requests keep coming, the loop stays inside gnet's callback and waits on
// a poller of its own. That has two reasons.
//
// It knows which connections have input, so their requests can share a sync.
//
// And it leaves the Go scheduler alone. When gnet finds nothing ready it calls
// runtime.Gosched, which wakes another thread to look for work. With few CPUs
// that thread takes the one that a client needs, and may take the loop with it.
//
// gnet has the loop back for all else: a lull, a backlog, and connections that come and go.

const (
	// lingerTime is how long after a request the loop waits for the next, before gnet does.
	lingerTime = 10 * time.Millisecond
	// While it waits it keeps its Go processor, so others must be left.
	processorsToLinger = 3
)

type lookout struct {
	poller *rawsocket.Poller // nil where it would cost more than it saves
	linger time.Duration
	conns  []gnet.Conn // by file descriptor
	input  []byte
}

func (o *lookout) open() (err error) {
	if runtime.GOOS != "linux" {
		return nil
	}
	if runtime.GOMAXPROCS(0) >= processorsToLinger {
		o.linger = lingerTime
	}
	o.input = make([]byte, session.TurnSize)
	o.poller, err = rawsocket.NewPoller()
	return err
}

func (o *lookout) watch(conn gnet.Conn) error {
	if o.poller == nil {
		return nil
	}
	fd := conn.Fd()
	o.conns = append(o.conns, make([]gnet.Conn, max(0, fd+1-len(o.conns)))...)
	o.conns[fd] = conn
	return o.poller.Watch(rawsocket.Socket(fd), fd)
}

func (o *lookout) forget(conn gnet.Conn) {
	if fd := conn.Fd(); fd < len(o.conns) {
		o.conns[fd] = nil
		o.poller.Forget(rawsocket.Socket(fd))
	}
}

func (o *lookout) close() error {
	if o.poller == nil {
		return nil
	}
	return o.poller.Close()
}

// look gives the connections that have input, by file descriptor.
func (o *lookout) look(limit time.Duration) []int {
	if o.poller == nil {
		return nil
	}
	return o.poller.Wait(limit)
}

// stayBusy ends the round that gnet has begun, and serves more until gnet is needed.
func (l *Loop) stayBusy() {
	for ready := l.lookout.look(0); ; {
		open := l.serveRound(ready)
		l.pump()
		switch {
		case !open:
			return
		case len(l.paused) > 0:
			if ready = l.waitPaused(); l.errands.Load() > 0 {
				return
			}
		case l.backlogged || l.errands.Load() > 0:
			return
		default:
			if ready = l.linger(); len(ready) == 0 {
				return
			}
		}
	}
}

// linger waits for input, and waits again if the runtime interrupts it.
func (l *Loop) linger() []int {
	for {
		if ready := l.lookout.look(l.lookout.linger); len(ready) > 0 || time.Since(l.lastRead) >= l.lookout.linger {
			return ready
		}
	}
}

// serveRound reads each connection once. It reports false if one has ended, which is for gnet to see.
func (l *Loop) serveRound(ready []int) (open bool) {
	open = true
	for _, fd := range ready {
		// First, since it writes replies, and a failed write closes a socket and frees its number.
		l.gateway.Gather()
		conn := l.lookout.conns[fd]
		if conn == nil {
			continue // closed earlier in the round
		}
		switch n, err := rawsocket.Socket(fd).Receive(l.lookout.input); {
		case errors.Is(err, io.EOF):
			open = false
		case err != nil:
			gnetSocket{conn}.Close()
		case n > 0:
			l.receive(conn, l.lookout.input[:n])
		}
	}
	return open
}
