package client

import (
	"math/rand/v2"
	"sync/atomic"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

const (
	checkpointEvery = 64 << 10
	// requestRoom is above the size of any request and a checkpoint after it.
	requestRoom = 256
)

// pending holds the frames that the exchange is not yet known to have.
//
// Many requests have no reply, so replies cannot say what may be forgotten.
// Instead a checkpoint goes out every so often: a Query whose token is its
// position among all the bytes ever queued. Its reply confirms all before it.
type pending struct {
	frames []byte
	start  uint64 // the position of frames[0]
	sent   int    // how many bytes of frames have been written

	// waiting is the market data that was given since the connection was lost.
	waiting []waiting

	limit, every int
	salt         uint64 // tells our tokens from those of an earlier run

	// The receiving goroutine uses these two without the lock.
	lastCheckpoint, confirmed atomic.Uint64
}

func (p *pending) init(limit int) {
	p.limit, p.every, p.salt = limit, min(checkpointEvery, limit/4), rand.Uint64()
	p.frames = make([]byte, 0, 2*p.every)
}

func (p *pending) unsent() []byte { return p.frames[p.sent:] }
func (p *pending) markSent()      { p.sent = len(p.frames) }
func (p *pending) end() uint64    { return p.start + uint64(len(p.frames)) }

// makeRoom reports whether there is room for a request. It forgets confirmed
// frames once they outnumber the rest, which keeps copying cheap.
func (p *pending) makeRoom() bool {
	done := p.confirmedBytes()
	full := len(p.frames)+requestRoom > p.limit
	if done > 0 && (full || done >= len(p.frames)/2) {
		p.forget(done)
	}
	return len(p.frames)+requestRoom <= p.limit
}

func (p *pending) confirmedBytes() int { return int(p.confirmed.Load() - p.start) }

func (p *pending) forget(n int) {
	p.frames = p.frames[:copy(p.frames, p.frames[n:])]
	p.start += uint64(n)
	p.sent = max(p.sent-n, 0)
}

func (p *pending) add(encode func([]byte) []byte) {
	p.frames = appendRequest(p.frames, encode)
	if end := p.end(); end-p.lastCheckpoint.Load() >= uint64(p.every) {
		p.lastCheckpoint.Store(end)
		p.frames = appendQuery(p.frames, p.salt+end)
	}
}

// confirm takes the token of a QueryReply, and reports whether it was that of a checkpoint.
func (p *pending) confirm(token uint64) bool {
	position := token - p.salt
	if position > p.lastCheckpoint.Load() || position < p.confirmed.Load() {
		return false
	}
	p.confirmed.Store(position)
	return true
}

// answers are the replies since the last checkpoint to requests that spend no ref.
type answers struct {
	count    int        // to those that are always answered
	modified []ouch.Ref // a Modify is not
}

func (a *answers) reset() { *a = answers{modified: a.modified[:0]} }

// take reports whether the next of the answers can be to request, and if so uses it up.
func (a *answers) take(request ouch.Message) bool {
	if m, ok := request.(*ouch.Modify); ok && len(a.modified) > 0 && a.modified[0] == m.Ref {
		a.modified = a.modified[1:]
		return true
	}
	if a.count > 0 && countsAsAnswered(request) {
		a.count--
		return true
	}
	return false
}

// rewind keeps, as unsent, the frames that a lost connection may not have
// delivered. Requests arrive in order, so those are the ones after the last
// that is known to have arrived, by its ref or by its answer. Some of what
// is kept may have arrived too, so dropStale removes what would do harm.
func (p *pending) rewind(lastRef ouch.Ref, got answers) {
	p.forget(p.confirmedBytes())
	arrived := 0
	eachRequest(p.frames, func(at int, frame []byte, request ouch.Message) {
		if ref := spentRef(request); ref != 0 && ref <= lastRef || got.take(request) {
			arrived = at + len(frame)
		}
	})
	p.forget(arrived)
	p.dropStale()
	p.confirmed.Store(p.start)
	p.sent = 0
}

func spentRef(request ouch.Message) ouch.Ref {
	switch m := request.(type) {
	case *ouch.Enter:
		return m.Ref
	case *ouch.Replace:
		return m.Ref
	case *ouch.MassCancel:
		return m.Ref
	case *ouch.Disable:
		return m.Ref
	case *ouch.Enable:
		return m.Ref
	}
	return 0
}

func countsAsAnswered(request ouch.Message) bool {
	switch m := request.(type) {
	case *ouch.RouteFill, *ouch.RouteReturn:
		return true
	case *ouch.Query:
		return m.Options.Token == 0
	}
	return false
}

func appendRequest(b []byte, encode func([]byte) []byte) []byte {
	return soup.End(encode(soup.Begin(b, soup.TypeUnsequenced)), len(b))
}

func appendQuery(b []byte, token uint64) []byte {
	query := ouch.Query{Options: ouch.Options{Token: token}}
	return appendRequest(b, query.Append)
}
