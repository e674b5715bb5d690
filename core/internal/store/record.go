package store

import (
	"encoding/json"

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
//	figures group: auction:1 price:4 reference:4 paired:8 excess:8
//	revision group: revision:1
//	digest:4 of all the command's events, then its outcomes to the end
//
// The first record of a log names the revision that the log starts under, unless
// that is the first.
const recordHeaderSize = 8

const (
	orderGroup = 1 << iota
	labelGroup
	changeGroup
	marketGroup
	symbolGroup
	accountGroup
	figuresGroup
	revisionGroup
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
	if f := c.Figures; f != nil {
		groups |= figuresGroup
		b = le.AppendUint64(append(b, byte(f.Auction)), pair(f.Price, f.Reference))
		b = le.AppendUint64(le.AppendUint64(b, uint64(f.Paired)), uint64(f.Excess))
	}
	if c.Revision != 0 {
		groups |= revisionGroup
		b = append(b, byte(c.Revision))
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

func unpair[L, H ~int32 | ~uint32](b []byte, low *L, high *H) {
	*low, *high = L(le.Uint32(b)), H(le.Uint32(b[4:]))
}

// decode reports whether body is a whole record.
func (r *Record) decode(body []byte) bool {
	in := cursor{rest: body}
	b, c := in.take(24), &r.Command
	groups := b[0]
	*c = core.Command{}
	c.Kind, c.Account, c.Symbol = core.CommandKind(b[1]), core.AccountID(le.Uint16(b[2:])), core.SymbolID(le.Uint16(b[4:]))
	c.Day, c.Time = core.Day(le.Uint16(b[6:])), core.Time(le.Uint64(b[16:]))
	unpair(b[8:], &c.Ref, &c.Quantity)
	if groups&orderGroup != 0 {
		b = in.take(21)
		c.Side, c.Memo = core.Side(b[0]), [12]byte(b[9:])
		unpair(b[1:], &c.Price, &c.Instructions)
	}
	if groups&labelGroup != 0 {
		c.Label = [16]byte(in.take(16))
	}
	if groups&changeGroup != 0 {
		b = in.take(14)
		c.Reason, c.Session, c.Show = core.Reason(b[0]), core.Session(b[1]), core.Quantity(le.Uint32(b[10:]))
		unpair(b[2:], &c.OldRef, &c.Changes)
	}
	if groups&marketGroup != 0 {
		b = in.take(24)
		unpair(b, &c.Quote.Bid, &c.Quote.Offer)
		unpair(b[8:], &c.Quote.BidSize, &c.Quote.OfferSize)
		unpair(b[16:], &c.Bands.Lower, &c.Bands.Upper)
	}
	if groups&symbolGroup != 0 {
		c.SymbolSpec = takeSpec[core.SymbolSpec](&in)
	}
	if groups&accountGroup != 0 {
		c.AccountSpec = takeSpec[core.AccountSpec](&in)
	}
	if groups&figuresGroup != 0 {
		b = in.take(9)
		c.Figures = &core.Figures{Auction: core.Auction(b[0]), Paired: core.Volume(in.u64()), Excess: core.Volume(in.u64())}
		unpair(b[1:], &c.Figures.Price, &c.Figures.Reference)
	}
	if groups&revisionGroup != 0 {
		c.Revision = core.Revision(in.take(1)[0])
	}
	r.Digest = in.u32()
	r.Outcomes = r.Outcomes[:0]
	for len(in.rest) > 0 {
		r.Outcomes = append(r.Outcomes, takeOutcome(&in))
	}
	return !in.short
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
