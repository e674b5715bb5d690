package core

import (
	"math/bits"

	"github.com/plinth-exchange/plinth/internal/quirk"
)

func (e *Engine) refuse(b *book, cmd *Command, reason Reason) {
	event := e.reject(cmd, cmd.Ref, reason)
	if event.Side = cmd.Side; reason == PriceProtection {
		event.Price = e.protectionReference(b.side(cmd.Side))
	}
}

// refusal says why the order in cmd may not enter, or gives 0. old is the order
// that it replaces, or nil.
func (e *Engine) refusal(a *account, b *book, cmd *Command, old *piece) Reason {
	if a.guarded {
		if reason := a.admit(cmd.Time); reason != 0 {
			return reason
		}
	}
	switch {
	case cmd.Side-Buy > SellShortExempt-Buy:
		return BadSide
	case b == nil:
		return BadSymbol
	case cmd.Quantity < 1 || cmd.Quantity > MaxQuantity:
		return BadQuantity
	}
	s, in := b.side(cmd.Side), cmd.instructions()
	switch {
	case !in.has(Market) && !s.valid(cmd.Price):
		return BadPrice
	case in != 0 || e.session == Closed:
		if reason := e.instructionRefusal(s, cmd, in); reason != 0 {
			return reason
		}
	case b.protects && e.beyondProtection(s, s.key(cmd.Price)):
		return PriceProtection
	}
	if a.guarded {
		if reason := e.limitRefusal(a, s, cmd, old); reason != 0 {
			return reason
		}
	}
	if !a.mayFloat(in, old) {
		return OpenOrderLimit
	}
	need := slots(in)
	if old != nil {
		need -= slots(old.instructions)
	}
	if e.used+need > e.config.MaxOrders && in&(IOC|routable) != IOC {
		return OutOfCapacity
	}
	return 0
}

// instructionRefusal also takes the marks that the order will be priced from.
func (e *Engine) instructionRefusal(s *side, cmd *Command, in Instructions) Reason {
	b := s.book
	begun := in.firstSession() <= e.session
	switch {
	case !in.combine(b.spec.Edition), in.has(MarketHours) && e.quirks.Has(quirk.NoMarketHours):
		return BadCombination
	case in.has(Reserve) && (cmd.Show <= 0 || cmd.Show%b.lot != 0):
		return BadDisplaySize
	case e.session == Closed || in.lastSession() < e.session || in.has(IOC) && !begun,
		in.has(OnOpen) && begun && !b.halted:
		return MarketClosed
	case in.has(IOC) && b.halted:
		return SymbolHalted
	case !begun:
		return 0
	case b.protects && !in.has(Market) && e.beyondProtection(s, s.key(cmd.Price)):
		return PriceProtection
	case b.halted || in.has(auctionOnly):
		return 0
	}
	return e.markFor(s, in)
}

// clashes lists, for an instruction, those that it cannot be combined with.
var clashes = [...]struct{ one, others Instructions }{
	{IOC, ALO | NDR | Reserve},
	{NDR, ALO | ISO | Reserve},
	{ISO, MPL | Reserve},
	{Reserve, Hidden | MPL},
	{Market, IOC | Hidden | Reserve | MPL | ALO | ISO | NDR | NoReprice | Peg},
	{Peg, IOC | Hidden | MPL | ALO | ISO | NDR | NoReprice},
	{routable, Hidden | MPL | ALO | ISO | NDR | NoReprice | Peg},
	{Inside, Route | IOC},
	{OnOpen, ^(OnOpen | Market | InCore | MarketHours | anySelfTrade)},
	{OnClose, ^(OnClose | Market | InCore | MarketHours | anySelfTrade)},
}

// combine reports whether the instructions go together.
func (in Instructions) combine(edition Edition) bool {
	if in&(in-1) == 0 {
		return in < instructionsEnd
	}
	for _, clash := range &clashes {
		if in.has(clash.one) && in.has(clash.others) {
			return false
		}
	}
	day := !in.has(IOC)
	switch {
	case in >= instructionsEnd,
		day && in.has(ISO) && in.has(Hidden),
		day && in.has(NoReprice) && (in.has(Hidden|MPL) || in&(ISO|ALO) == ISO),
		edition < Edition202311 && in.has(ALO) && in.has(Reserve),
		in&anySession == InEarly|InLate,
		bits.OnesCount32(uint32(in&anySelfTrade)) > 1:
		return false
	}
	return true
}
