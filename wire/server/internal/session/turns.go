package session

import (
	"slices"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/internal/framing"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// An account that has used up its turn is held. Its commands wait here, in
// order, and each Pump gives it one more turn, after all others have been answered.
//
// A command cannot be split, so a long one delays everybody. All that can be
// done is to make those rare: while others trade, an account rests between them.

const (
	// TurnSize is how many bytes of a connection are decoded in a turn.
	TurnSize = 16 << 10

	// Work beyond longCommand in one command is paid for with restFactor times as much rest.
	// That keeps long commands well under 1% of the time, even at twice their reckoned cost.
	longCommand = 3 * time.Millisecond
	restFactor  = 300
	// An account counts as trading for this long after a request.
	tradingFor = 10 * time.Second
)

// queueing is an account's place among the turns. It outlives the account's sessions.
type queueing struct {
	id   core.AccountID
	held bool
	// out says that commands are at the matcher, and may yet come back.
	out           bool
	back, waiting []core.Command
	// sender sent the requests that wait. If it goes they are lost, as if they were still in its socket.
	sender *Session
	// The account rests until restsUntil, and its long commands are paid for at paidAt.
	restsUntil, paidAt time.Duration
	// At its pace, the account's work so far would last until spentUntil.
	spentUntil, heavyUntil time.Duration
}

func (q *queueing) busy() bool { return q.out || len(q.waiting) > 0 }

// askers tells whether any account but a given one has been trading.
type askers struct {
	last         core.AccountID
	at, othersAt time.Duration
	others       bool
}

func (a *askers) note(id core.AccountID, now time.Duration) {
	if id != a.last {
		a.last, a.othersAt, a.others = id, a.at, a.last != 0
	}
	a.at = now
}

func (a *askers) besides(id core.AccountID, now time.Duration) bool {
	if id != a.last {
		return a.last != 0 && now-a.at < tradingFor
	}
	return a.others && now-a.othersAt < tradingFor
}

// enqueue is for the commands that a session gives rise to without a request.
func (g *Gateway) enqueue(kind core.CommandKind, a *account) {
	if q, cmd := a.queueing, (core.Command{Kind: kind, Account: a.ID}); q.held {
		q.waiting = append(q.waiting, cmd)
		g.Wake()
	} else {
		g.queue = append(g.queue, cmd)
	}
}

func (g *Gateway) hold(q *queueing) {
	if q.held {
		return
	}
	q.held, q.out, q.sender = true, true, nil
	if a := g.accounts[q.id]; a != nil {
		q.sender = a.live
	}
	g.held = append(g.held, q)
	g.queue = append(g.queue, core.Command{Kind: endTurn, Account: q.id})
}

// collect takes what the gates have given back.
func (g *Gateway) collect() {
	back := g.Venue.gates.back
	for all := back.Peek(); len(all) > 0; all = back.Peek() {
		for i := range all {
			switch r, q := &all[i], g.queueing[all[i].Account]; r.Kind {
			case turnUsedUp:
				g.hold(q)
				g.owe(q, r.ownWork)
				g.spend(q, min(r.ownTurn, longCommand))
			case endTurn:
				q.out, q.waiting, q.back = false, slices.Insert(q.waiting, 0, q.back...), q.back[:0]
			default:
				q.back = append(q.back, r.Command)
			}
		}
		back.Release(len(all))
	}
}

// owe has the account wait only for its earlier long commands to be paid for, so a lone mass cancel costs it nothing.
func (g *Gateway) owe(q *queueing, work time.Duration) {
	if work <= longCommand || !g.askers.besides(q.id, g.now) {
		return
	}
	q.restsUntil, q.paidAt = max(q.restsUntil, q.paidAt), max(q.paidAt, g.now)+(work-longCommand)*restFactor
	a, rest := g.accounts[q.id], (q.restsUntil - g.now).Round(time.Millisecond)
	if a == nil || rest < time.Second {
		return
	}
	g.Logger.Warn("an account must wait, as its commands hold up the others", "account", a.name, "wait", rest)
	if s := a.live; s != nil && s.state == active {
		s.out = soup.AppendDebug(s.out, "the account's requests wait for "+rest.String()+", as its commands hold up the others")
		s.touch()
	}
}

// giveTurns gives one to each held account that is ready for it, and reports whether there is more to submit.
func (g *Gateway) giveTurns() bool {
	g.collect()
	for n := len(g.held); n > 0; n-- {
		q := g.held[0]
		g.held = slices.Delete(g.held, 0, 1)
		if g.giveTurn(q) {
			g.held = append(g.held, q)
		} else {
			g.release(q)
		}
	}
	return len(g.queue) > 0
}

func (g *Gateway) giveTurn(q *queueing) (stillHeld bool) {
	if q.out {
		return true
	}
	gone, resting := q.sender == nil || q.sender.state >= draining, g.now < q.restsUntil && g.askers.besides(q.id, g.now)
	if gone || resting && g.now < q.paidAt && q.sender.cutShort() {
		q.waiting = slices.DeleteFunc(q.waiting, isRequest)
	}
	// A disconnect may cancel orders, so it does not wait out a rest.
	if resting && (len(q.waiting) == 0 || slices.ContainsFunc(q.waiting, isRequest)) {
		g.due = min(g.due, q.restsUntil)
		return true
	}
	g.queue = append(g.queue, core.Command{Kind: beginTurn, Account: q.id})
	if len(q.waiting) == 0 {
		return false
	}
	n := min(len(q.waiting), commandsPerTurn)
	g.queue = append(append(g.queue, q.waiting[:n]...), core.Command{Kind: endTurn, Account: q.id})
	if q.waiting, q.out = slices.Delete(q.waiting, 0, n), true; !gone && q.sender.state == leaving {
		q.sender.since = g.now // its wait for the last replies starts anew
	}
	return true
}

// cutShort gives up the waiting requests of a resting client that has left, if
// they stand between it and the cancel of its orders.
func (s *Session) cutShort() bool {
	if s.state != leaving && !s.inEnded {
		return false
	}
	waiting := s.account.queueing.waiting
	if !s.account.cancelsOnDisconnect && !slices.ContainsFunc(waiting, func(c core.Command) bool { return c.Kind == core.Purge }) {
		return false
	}
	if s.cause == "" && (len(s.in.Unread()) > 0 || slices.ContainsFunc(waiting, isRequest)) {
		s.cause = "the account had to rest, so requests that still waited were dropped"
	}
	if s.state == active {
		s.in = framing.Reader{}
		s.leave(s.cause)
	}
	return true
}

// commandsPerTurn is small, since those that a turn has no time for travel in vain.
const commandsPerTurn = 64

func isRequest(cmd core.Command) bool {
	return cmd.Kind != core.Connect && cmd.Kind != core.Disconnect && cmd.Kind != core.Purge
}

func (g *Gateway) release(q *queueing) {
	q.held, q.sender = false, nil
	if a := g.accounts[q.id]; a != nil && a.live != nil {
		a.live.consume()
	}
}

// finishTurns carries out the disconnects of held accounts, and drops their requests.
func (g *Gateway) finishTurns() {
	for g.collect(); g.Matcher.Err() == nil && slices.ContainsFunc(g.held, (*queueing).busy); g.collect() {
		for _, q := range g.held {
			q.sender = nil
		}
		g.giveTurns()
		g.settle()
	}
}
