package store

import (
	"encoding/json"
	"slices"

	"github.com/plinth-exchange/plinth/core"
)

// A record of the log is one command. Groups of fields that are all zero are left out.
//
//	length:4 checksum:4 (both of what follows)
//	groups:1 kind:1 account:2 symbol:2 day:2 ref:4 quantity:4 time:8
//	order group:   side:1 price:4 instructions:4 memo:12
//	label group:   label:16
//	change group:  reason:1 session:1 oldRef:4 changes:4 show:4
//	market group:  bid:4 offer:4 bidSize:4 offerSize:4 lower:4 upper:4
//	symbol group:  length:4 JSON
//	account group: length:4 JSON
//	digest:4 of all the command's events, then its outcomes to the end
const recordHeaderSize = 8

const (
	orderGroup = 1 << iota
	labelGroup
	changeGroup
	marketGroup
	symbolGroup
	accountGroup
	groupsEnd
)

// Record is a command as the log has it.
type Record struct {
	Command core.Command
	// Digest is that of the command's events.
	Digest uint32
	// Outcomes are the events that the log keeps whole, so that reading it needs no engine.
	Outcomes []core.Event
}

// BeginRecord appends the first part of a record. It comes before
// Engine.Apply, which may change the command.
func BeginRecord(b []byte, c *core.Command) []byte {
	b = le.AppendUint64(b, 0)
	groupsAt := len(b)
	b = le.AppendUint64(b, uint64(c.Kind)<<8|uint64(c.Account)<<16|uint64(c.Symbol)<<32|uint64(c.Day)<<48)
	b = le.AppendUint64(b, pair(c.Ref, c.Quantity))
	b = le.AppendUint64(b, uint64(c.Time))
	var groups byte
	if c.Side != 0 || c.Price != 0 || c.Instructions != 0 || c.Memo != [12]byte{} {
		groups |= orderGroup
		b = le.AppendUint64(append(b, byte(c.Side)), pair(c.Price, c.Instructions))
		b = append(b, c.Memo[:]...)
	}
	if c.Label != [16]byte{} {
		groups |= labelGroup
		b = append(b, c.Label[:]...)
	}
	if c.Reason != 0 || c.Session != 0 || c.OldRef != 0 || c.Changes != 0 || c.Show != 0 {
		groups |= changeGroup
		b = le.AppendUint64(append(b, byte(c.Reason), byte(c.Session)), pair(c.OldRef, c.Changes))
		b = le.AppendUint32(b, uint32(c.Show))
	}
	if c.Quote != (core.Quote{}) || c.Bands != (core.Bands{}) {
		groups |= marketGroup
		b = le.AppendUint64(b, pair(c.Quote.Bid, c.Quote.Offer))
		b = le.AppendUint64(b, pair(c.Quote.BidSize, c.Quote.OfferSize))
		b = le.AppendUint64(b, pair(c.Bands.Lower, c.Bands.Upper))
	}
	if c.SymbolSpec != nil {
		groups |= symbolGroup
		b = appendSpec(b, c.SymbolSpec)
	}
	if c.AccountSpec != nil {
		groups |= accountGroup
		b = appendSpec(b, c.AccountSpec)
	}
	b[groupsAt] = groups
	return b
}

// EndRecord completes the record that begins at b[start], and at offset in the log.
func EndRecord(b []byte, start int, offset int64, events []core.Event) []byte {
	b = le.AppendUint32(b, Digest(events))
	for i := range events {
		if isOutcome(events[i].Kind) {
			b = appendOutcome(b, &events[i])
		}
	}
	body := b[start+recordHeaderSize:]
	le.PutUint64(b[start:], pair(uint32(len(body)), checksum(uint64(offset), body)))
	return b
}

func pair[L, H ~int32 | ~uint32](low L, high H) uint64 {
	return uint64(uint32(low)) | uint64(uint32(high))<<32
}

// decode reports whether body is a whole record.
func (r *Record) decode(body []byte) bool {
	in := cursor{rest: body}
	groups := in.u8()
	r.Command = core.Command{
		Kind: core.CommandKind(in.u8()), Account: core.AccountID(in.u16()), Symbol: core.SymbolID(in.u16()),
		Day: core.Day(in.u16()), Ref: core.Ref(in.u32()), Quantity: core.Quantity(in.u32()), Time: core.Time(in.u64()),
	}
	c := &r.Command
	if groups&orderGroup != 0 {
		c.Side, c.Price, c.Instructions = core.Side(in.u8()), core.Price(in.u32()), core.Instructions(in.u32())
		c.Memo = [12]byte(in.take(12))
	}
	if groups&labelGroup != 0 {
		c.Label = [16]byte(in.take(16))
	}
	if groups&changeGroup != 0 {
		c.Reason, c.Session, c.OldRef = core.Reason(in.u8()), core.Session(in.u8()), core.Ref(in.u32())
		c.Changes, c.Show = core.Instructions(in.u32()), core.Quantity(in.u32())
	}
	if groups&marketGroup != 0 {
		c.Quote.Bid, c.Quote.Offer = core.Price(in.u32()), core.Price(in.u32())
		c.Quote.BidSize, c.Quote.OfferSize = core.Quantity(in.u32()), core.Quantity(in.u32())
		c.Bands.Lower, c.Bands.Upper = core.Price(in.u32()), core.Price(in.u32())
	}
	if groups&symbolGroup != 0 {
		c.SymbolSpec = takeSpec[core.SymbolSpec](&in)
	}
	if groups&accountGroup != 0 {
		c.AccountSpec = takeSpec[core.AccountSpec](&in)
	}
	r.Digest = in.u32()
	r.Outcomes = r.Outcomes[:0]
	for len(in.rest) > 0 {
		r.Outcomes = append(r.Outcomes, takeOutcome(&in))
	}
	return !in.short && groups < groupsEnd
}

// Definitions are rare, and JSON lets them gain fields with no new format.
type spec interface {
	core.SymbolSpec | core.AccountSpec
}

func appendSpec[S spec](b []byte, s *S) []byte {
	text, _ := json.Marshal(s) // numbers and strings cannot fail
	return append(le.AppendUint32(b, uint32(len(text))), text...)
}

func takeSpec[S spec](in *cursor) *S {
	s := new(S)
	if json.Unmarshal(in.take(int(in.u32())), s) != nil {
		in.short = true
	}
	return s
}

func isOutcome(k core.EventKind) bool {
	const kinds = 1<<core.Executed | 1<<core.Auctioned | 1<<core.Rejected | 1<<core.SymbolDefined | 1<<core.SessionChanged
	return uint64(kinds)>>k&1 != 0
}

// words is the stored form of an event. It is spelled out, so that a change to
// the layout of core.Event changes no file.
func words(e *core.Event) [10]uint64 {
	return [...]uint64{
		uint64(e.Kind) | uint64(e.Side)<<8 | uint64(e.Reason)<<16 | uint64(e.Liquidity)<<24 |
			uint64(e.Symbol)<<32 | uint64(e.Account)<<48,
		pair(e.Ref, e.Quantity), pair(e.Price, e.Display), pair(e.Open, e.Shown),
		uint64(e.OtherRef) | uint64(e.OtherAccount)<<32 | uint64(e.Session)<<48 | uint64(e.Auction)<<56,
		uint64(e.ID), uint64(e.OldID), uint64(e.Match), uint64(e.Volume), uint64(e.Unpaired),
	}
}

// An outcome is a 2-byte set of the words that are not zero, then those words.
func appendOutcome(b []byte, e *core.Event) []byte {
	start := len(b)
	b = append(b, 0, 0)
	var present uint16
	for i, w := range words(e) {
		if w != 0 {
			present |= 1 << i
			b = le.AppendUint64(b, w)
		}
	}
	le.PutUint16(b[start:], present)
	return b
}

func takeOutcome(in *cursor) core.Event {
	var w [10]uint64
	present := in.u16()
	for i := range w {
		if present>>i&1 != 0 {
			w[i] = in.u64()
		}
	}
	return core.Event{
		Kind: core.EventKind(w[0]), Side: core.Side(w[0] >> 8), Reason: core.Reason(w[0] >> 16),
		Liquidity: core.Liquidity(w[0] >> 24), Symbol: core.SymbolID(w[0] >> 32), Account: core.AccountID(w[0] >> 48),
		Ref: core.Ref(w[1]), Quantity: core.Quantity(w[1] >> 32),
		Price: core.Price(w[2]), Display: core.Price(w[2] >> 32),
		Open: core.Quantity(w[3]), Shown: core.Quantity(w[3] >> 32),
		OtherRef: core.Ref(w[4]), OtherAccount: core.AccountID(w[4] >> 32),
		Session: core.Session(w[4] >> 48), Auction: core.Auction(w[4] >> 56),
		ID: core.OrderID(w[5]), OldID: core.OrderID(w[6]), Match: core.MatchID(w[7]),
		Volume: core.Volume(w[8]), Unpaired: core.Volume(w[9]),
	}
}

// Digest sums up events. It guards against accident, not against forgery.
// PassedOver events are left out, so that Config.Explain can change between runs.
func Digest(events []core.Event) uint32 {
	const odd = 0x9E3779B97F4A7C15
	var sum uint64
	for i := range events {
		if events[i].Kind == core.PassedOver {
			continue
		}
		// Two lanes halve the chain of dependent multiplications.
		w, other := words(&events[i]), uint64(odd)
		for j := 0; j < len(w); j += 2 {
			sum, other = (sum^w[j])*odd, (other^w[j+1])*odd
			sum, other = sum^sum>>32, other^other>>32
		}
		sum = sum*odd + other
	}
	return uint32(sum * odd >> 32)
}

// EndsDay reports whether events, or their outcomes, are those of the day's last command.
func EndsDay(c *core.Command, events []core.Event) bool {
	return c.Kind == core.SetSession && slices.ContainsFunc(events, func(e core.Event) bool {
		return e.Kind == core.SessionChanged && e.Session == core.Closed
	})
}
