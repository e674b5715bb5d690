package loop

import (
	"slices"
	"time"

	"github.com/panjf2000/gnet/v2"

	"github.com/plinth-exchange/plinth/internal/rawsocket"
	"github.com/plinth-exchange/plinth/wire/server/internal/session"
)

// A session that waits for its turn is not read, so that TCP slows its client.
// gnet reads whatever has input. So while any connection is paused, gnet has the
// loop back only for those that come and go, and then takes little.

const (
	smallRead = 2 << 10
	// pausedWait is how often backlogs are sent meanwhile.
	pausedWait = time.Millisecond
)

func (o *lookout) gnetReadSize() int {
	if o.poller == nil {
		return session.TurnSize
	}
	return smallRead
}

func (l *Loop) pause(conn gnet.Conn) {
	if l.lookout.poller != nil && !slices.Contains(l.paused, conn) {
		l.lookout.poller.Forget(rawsocket.Socket(conn.Fd()))
		l.paused = append(l.paused, conn)
	}
}

// unpause has the connections read again whose sessions have room.
func (l *Loop) unpause() {
	for i := len(l.paused) - 1; i >= 0; i = min(i, len(l.paused)) - 1 { // closing one changes the list
		conn := l.paused[i]
		if conn.Context().(*link).session.Saturated() {
			continue
		}
		l.paused = slices.Delete(l.paused, i, i+1)
		if l.lookout.watch(conn) != nil {
			gnetSocket{conn}.Close()
		}
	}
}

func (l *Loop) waitPaused() []int {
	if l.backlogged && l.elapsed-l.pushed >= pausedWait {
		l.pushBacklogs()
	}
	ready := l.lookout.look(pausedWait)
	l.now()
	return ready
}
