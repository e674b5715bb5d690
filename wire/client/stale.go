package client

import (
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// topic is what a quote or bands replace: the last of their type and symbol.
type topic struct {
	kind   byte
	symbol ouch.Symbol
}

func topicOf(request ouch.Message) (t topic, has bool) {
	switch m := request.(type) {
	case *ouch.Quote:
		return topic{ouch.TypeQuote, m.Symbol}, true
	case *ouch.Bands:
		return topic{ouch.TypeBands, m.Symbol}, true
	}
	return t, false
}

// dropStale removes the quotes and bands that later ones replace, and the sales
// that may have arrived, which would hide any trade since. The checkpoints that
// stay get tokens for their new positions.
func (p *pending) dropStale() {
	latest := map[topic]int{}
	eachRequest(p.frames, func(at int, _ []byte, request ouch.Message) {
		if t, has := topicOf(request); has {
			latest[t] = at
		}
	})
	kept := p.frames[:0]
	p.lastCheckpoint.Store(p.start)
	eachRequest(p.frames, func(at int, frame []byte, request ouch.Message) {
		t, has := topicOf(request)
		_, isSale := request.(*ouch.Sale)
		switch query, _ := request.(*ouch.Query); {
		case has && latest[t] != at, isSale && at < p.tried:
		case query != nil && query.Options.Token != 0:
			position := p.start + uint64(len(kept))
			p.lastCheckpoint.Store(position)
			kept = appendQuery(kept, p.salt+position)
		default:
			kept = append(kept, frame...)
		}
	})
	p.frames, p.tried = kept, 0
}

func eachRequest(frames []byte, visit func(at int, frame []byte, request ouch.Message)) {
	var decoder ouch.Decoder
	for at := 0; at < len(frames); {
		frame, size, _ := soup.Split(frames[at:])
		request, _ := decoder.Request(frame.Payload)
		visit(at, frames[at:at+size], request)
		at += size
	}
}
