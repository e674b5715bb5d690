package store

import (
	"math/bits"
	"slices"

	"github.com/plinth-exchange/plinth/core"
)

func isOutcome(k core.EventKind) bool {
	const kinds = 1<<core.Executed | 1<<core.Auctioned | 1<<core.Rejected | 1<<core.SymbolDefined | 1<<core.SessionChanged
	return uint64(kinds)>>k&1 != 0
}

// words is the stored form of an event. It is spelled out, so that a change to
// the layout of core.Event changes no file.
type words [10]uint64

func (w *words) set(e *core.Event) {
	w[0] = uint64(e.Kind) | uint64(e.Side)<<8 | uint64(e.Reason)<<16 | uint64(e.Liquidity)<<24 |
		uint64(e.Symbol)<<32 | uint64(e.Account)<<48
	w[1], w[2], w[3] = pair(e.Ref, e.Quantity), pair(e.Price, e.Display), pair(e.Open, e.Shown)
	w[4] = uint64(e.OtherRef) | uint64(e.OtherAccount)<<32 | uint64(e.Session)<<48 | uint64(e.Auction)<<56
	w[5], w[6], w[7], w[8], w[9] = uint64(e.ID), uint64(e.OldID), uint64(e.Match), uint64(e.Volume), uint64(e.Unpaired)
}

// An outcome is a 2-byte set of the words that are not zero, then those words.
func appendOutcome(b []byte, e *core.Event) []byte {
	start := len(b)
	b = append(b, 0, 0)
	var present uint16
	var all words
	all.set(e)
	for i, w := range &all {
		if w != 0 {
			present |= 1 << i
			b = le.AppendUint64(b, w)
		}
	}
	le.PutUint16(b[start:], present)
	return b
}

func takeOutcome(in *cursor) core.Event {
	var w words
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
	// The keys are the first hexadecimal digits of pi.
	const k0, k1, k2 = 0x243F6A8885A308D3, 0x13198A2E03707344, 0xA4093822299F31D0
	const k3, k4, k5 = 0x082EFA98EC4E6C89, 0x452821E638D01377, 0xBE5466CF34E90C6C
	var sum uint64
	var w words
	for i := range events {
		if events[i].Kind != core.PassedOver {
			w.set(&events[i])
			// The five products do not wait for one another.
			event := fold(w[0]^k0, w[1]^k1) + fold(w[2]^k1, w[3]^k2) + fold(w[4]^k2, w[5]^k3) +
				fold(w[6]^k3, w[7]^k4) + fold(w[8]^k4, w[9]^k5)
			sum = fold(sum^event, k0)
		}
	}
	return uint32(sum ^ sum>>32)
}

func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

// EndsDay reports whether events, or their outcomes, are those of the day's last command.
func EndsDay(c *core.Command, events []core.Event) bool {
	return c.Kind == core.SetSession && slices.ContainsFunc(events, func(e core.Event) bool {
		return e.Kind == core.SessionChanged && e.Session == core.Closed
	})
}
