package session

import (
	"slices"
	"time"
)

// Turns alone would let one account keep the processors and the disk busy, and
// then everybody waits for those. So a heavy account is paced while a light one
// trades. Among themselves, heavy accounts go as fast as they can.

const (
	// requestCost is the work of an ordinary request.
	requestCost = time.Microsecond
	// A paced account causes work for one part in paceShare of the time. At twice
	// that, a flood's writes to disk slow the syncs that the others wait for.
	paceShare = 8
	// An account may get ahead of that pace by so many turns. It is then heavy for heavyFor.
	burstTurns = 100
	heavyFor   = time.Second
	// paceStep is the shortest wait. Each one costs a Tick.
	paceStep = time.Millisecond
)

// spend counts work that an account has caused, and holds it if it is too far ahead.
func (g *Gateway) spend(q *queueing, work time.Duration) {
	if q.spentUntil = max(q.spentUntil, g.now) + work*paceShare; q.spentUntil-g.now > g.burstLead {
		g.slowDown(q)
	}
}

func (g *Gateway) slowDown(q *queueing) {
	q.heavyUntil = max(q.spentUntil, q.restsUntil) + heavyFor
	if !slices.ContainsFunc(g.sessions, (*Session).tradesLightly) {
		q.spentUntil = g.now
		return
	}
	g.hold(q)
	q.restsUntil = max(q.restsUntil, q.spentUntil-g.burstLead+paceStep)
}

func (s *Session) tradesLightly() bool {
	if !s.trading {
		return false
	}
	q, now := s.account.queueing, s.g.now
	return q.spentUntil != 0 && now-q.spentUntil < tradingFor && now >= q.heavyUntil
}
