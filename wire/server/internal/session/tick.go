package session

import (
	"fmt"
	"time"

	"github.com/plinth-exchange/plinth/wire/soup"
)

const (
	// A leaver waits this long for a matcher that others keep busy.
	leaveTimeout  = time.Second
	lingerTimeout = 2 * time.Second

	// Waking is most of what an idle server costs, so ticks come only when a
	// deadline calls for one, and deadlines that are close together share it.
	shortestRest = 100 * time.Millisecond
	longestRest  = time.Second
	// A link does not say when its backlog shrinks, so that is polled.
	pollInterval = 10 * time.Millisecond
	// Heartbeats go in bursts, so that a thousand quiet clients do not hold up a busy one.
	heartbeatsAtOnce, heartbeatPause = 32, 2 * time.Millisecond
)

// Due is the time at which Tick should next be called. Any call may bring it forward.
func (g *Gateway) Due() time.Duration { return g.due }

// hurry is for a session that has a new deadline.
func (g *Gateway) hurry() { g.due = min(g.due, g.now+pollInterval) }

// Tick sends heartbeats and enforces deadlines.
func (g *Gateway) Tick(now time.Duration) {
	g.now, g.due, g.heartbeats = now, now+longestRest, 0
	// Backwards, since a session that closes leaves the list.
	for i := len(g.sessions) - 1; i >= 0; i = min(i, len(g.sessions)) - 1 {
		s := g.sessions[i]
		if s.tick(); s.behind || s.state == draining {
			g.hurry()
		} else {
			g.due = min(g.due, max(s.deadline(), now+shortestRest))
		}
	}
}

// deadline is when tick may next have something to do.
func (s *Session) deadline() time.Duration {
	switch s.state {
	case greeting:
		return s.since + s.g.Limits.LoginTimeout
	case active:
		return min(s.spoke+soup.HeartbeatInterval, s.heard+s.timeout)
	case lingering:
		return s.since + lingerTimeout
	}
	return s.g.now
}

func (s *Session) tick() {
	if s.measure(); s.Saturated() || s.inEnded {
		s.heard = s.g.now // its heartbeats cannot be heard
	}
	now, limits := s.g.now, &s.g.Limits
	switch stalled := now-s.moved >= limits.StallTimeout; {
	case s.state <= verifying && now-s.since >= limits.LoginTimeout:
		s.finish(fmt.Sprintf("no login within %s", limits.LoginTimeout))
	case s.state == verifying:
		s.resumeLogin()
	case s.state == active && stalled && s.full():
		s.finish(fmt.Sprintf("%d bytes went unread for %s: log in again to resume", s.backlog, limits.StallTimeout))
		s.close()
	case s.state == active:
		s.keepAlive()
	case s.state == leaving && now-s.since >= leaveTimeout && (!s.behind || stalled) && !s.account.queueing.busy():
		s.finish("")
	case s.state == draining && stalled, s.state == lingering && now-s.since >= lingerTimeout:
		s.close()
	case s.state == draining:
		s.linger()
	}
	if s.behind {
		s.touch()
	}
}

func (s *Session) keepAlive() {
	switch now := s.g.now; {
	case now-s.heard >= s.timeout:
		s.finish(fmt.Sprintf("no heartbeat for %s", s.timeout))
	case now-s.spoke >= soup.HeartbeatInterval && s.backlog == 0:
		if s.g.heartbeats++; s.g.heartbeats > heartbeatsAtOnce {
			s.g.due = min(s.g.due, now+heartbeatPause)
			return
		}
		s.out = soup.Append(s.out, soup.TypeServerHeartbeat, nil)
		s.write()
	}
}
