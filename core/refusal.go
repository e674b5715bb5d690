package core

import "github.com/plinth-exchange/plinth/internal/quirk"

func (e *Engine) refuse(sym *symbol, cmd *Command, reason Reason) {
	event := e.reject(cmd, cmd.Ref, reason)
	event.Side = cmd.Side
	if reason == PriceProtection {
		event.Price = sym.side(cmd.Side).protectionReference()
	}
}

// admit says why the order in cmd may not enter, or gives 0. old is the order that it replaces, or
// nil. It counts the message against the account's rate, and takes the marks that the order needs.
func (e *Engine) admit(a *account, sym *symbol, cmd *Command, old *piece) Reason {
	if a.guarded {
		reason := a.admit(cmd.Time)
		if reason != 0 {
			return reason
		}
	}
	switch {
	case !cmd.Side.valid():
		return BadSide
	case sym == nil:
		return BadSymbol
	case !cmd.Quantity.valid():
		return BadQuantity
	}
	s, in := sym.side(cmd.Side), cmd.instructions()
	if !onGrid(s.Grid, cmd.Price) && !in.has(Market) {
		return BadPrice
	}
	if reason := s.admitInstructions(cmd, in); reason != 0 {
		return reason
	}
	if a.guarded {
		if reason := e.limitRefusal(a, s, cmd, old); reason != 0 {
			return reason
		}
	}
	if !a.mayFloat(in, old) {
		return OpenOrderLimit
	}
	need := in.slots()
	if old != nil {
		need -= old.instructions.slots()
	}
	if need > e.room && in&(IOC|routable) != IOC {
		return OutOfCapacity
	}
	return 0
}

// admitInstructions is the part of admit that depends on them.
func (s *side) admitInstructions(cmd *Command, in Instructions) Reason {
	sym, session := s.symbol, s.regime.session
	switch {
	case !in.combine(sym.spec.Edition), s.regime.quirks.Has(quirk.NoMarketHours) && in.has(MarketHours):
		return BadCombination
	case in.has(Reserve) && (cmd.Show <= 0 || cmd.Show%sym.lot != 0):
		return BadDisplaySize
	case session == Closed || in.endsBefore(session):
		return MarketClosed
	case in.beginsAfter(session):
		if in.has(IOC) {
			return MarketClosed
		}
		return 0
	case in.has(OnOpen) && !sym.halted:
		return MarketClosed
	case sym.halted && in.has(IOC):
		return SymbolHalted
	case !in.has(Market) && s.beyondProtection(s.key(cmd.Price)):
		return PriceProtection
	case !in.has(MPL|Market|Peg) || sym.halted || in.has(auctionOnly):
		return 0
	}
	return s.markFor(in)
}
