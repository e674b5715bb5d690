package session

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/internal/framing"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// Link is a connection. Any of its methods may call Session.Closed.
type Link interface {
	// Write queues a copy of b, and never blocks.
	Write(b []byte)
	// Backlog counts the bytes that Write has queued and not yet sent.
	Backlog() int
	// CloseWrite tells the client that nothing more will come.
	CloseWrite()
	Close()
}

type state uint8

const (
	greeting  state = iota // waits for a login
	verifying              // waits to answer it
	active
	leaving   // takes no more requests, and waits for the replies to earlier ones
	draining  // has said its last word, which is not yet sent
	lingering // waits for the client to close, since a reset could lose that word
	closed
)

// A write of this size costs far more than its system call.
const writeSize = 32 << 10

// Session is the server's side of one connection.
type Session struct {
	g     *Gateway
	link  Link
	host  netip.Addr
	state state
	since time.Duration // when it connected, or began to leave or linger
	cause string        // why it is leaving

	attempt attempt
	account *account // nil until it has logged in
	day     core.Day
	trading bool // the engine has been told that the account is connected

	in      framing.Reader
	inEnded bool // the client has closed its half of the connection
	heard   time.Duration
	timeout time.Duration // of the client's silence

	out     []byte
	dirty   bool
	spoke   time.Duration
	backlog int           // as the link last gave it
	moved   time.Duration // when the backlog was last seen to shrink, or be empty

	replay
}

// Closed says that the connection is gone.
func (s *Session) Closed() {
	if s.state == closed {
		return
	}
	if s.account != nil {
		s.g.Logger.Info("client disconnected", "account", s.account.name, "host", s.host, "cause", cmp.Or(s.cause, "closed by the client"))
	}
	s.detach()
	s.state = closed
	s.g.sessions = remove(s.g.sessions, s)
}

func (s *Session) close() {
	if s.state != closed {
		s.Closed()
		s.link.Close()
	}
}

// signOff tells the engine that the account is gone.
func (s *Session) signOff() {
	if s.trading {
		s.trading = false
		s.g.clients.Add(-1)
		s.g.enqueue(core.Disconnect, s.account)
	}
}

// detach cuts the session off from its account's stream.
func (s *Session) detach() {
	s.signOff()
	s.stopReplay()
	s.attempt = attempt{}
	s.g.leaving = remove(s.g.leaving, s)
	if a := s.account; a != nil && a.live == s {
		a.live = nil
	} else if a != nil && a.archive == s {
		a.archive = nil
	}
}

func remove(sessions []*Session, s *Session) []*Session {
	if i := slices.Index(sessions, s); i >= 0 {
		return slices.Delete(sessions, i, i+1)
	}
	return sessions
}

// leave is finish, once the requests before it have been answered.
func (s *Session) leave(cause string) {
	if !s.trading {
		s.finish(cause)
		return
	}
	s.signOff()
	s.state, s.since, s.cause = leaving, s.g.now, cause
	s.g.leaving = append(s.g.leaving, s)
	s.g.hurry()
}

// finish ends the session, naming the cause to the client if there is one.
func (s *Session) finish(cause string) {
	if s.state >= draining {
		return
	}
	if s.cause = cmp.Or(s.cause, cause); s.cause != "" {
		s.out = soup.AppendDebug(s.out, s.cause)
	}
	s.hangUp()
}

// hangUp closes the connection once all that is queued has been sent.
func (s *Session) hangUp() {
	s.detach()
	s.state = draining
	s.write()
	s.linger()
	s.g.hurry()
}

func (s *Session) linger() {
	switch {
	case s.state != draining || s.backlog > 0:
	case s.inEnded:
		s.close()
	default:
		s.state, s.since = lingering, s.g.now
		s.link.CloseWrite()
	}
}

// touch has the session looked at when the gateway next flushes.
func (s *Session) touch() {
	if !s.dirty {
		s.dirty = true
		s.g.dirty = append(s.g.dirty, s)
	}
}

func (s *Session) write() {
	if len(s.out) == 0 || s.state > draining {
		return
	}
	s.measure()
	out := s.out
	s.out, s.spoke, s.backlog = s.out[:0], s.g.now, s.backlog+len(out)
	s.link.Write(out)
	s.measure()
}

func (s *Session) measure() {
	if s.state == closed {
		return
	}
	backlog := s.link.Backlog()
	if backlog < s.backlog || backlog == 0 {
		s.moved = s.g.now
	}
	s.backlog = backlog
}

func (s *Session) full() bool { return s.backlog+len(s.out) >= s.g.Limits.MaxBacklog }
