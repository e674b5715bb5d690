package core

import (
	"cmp"

	"github.com/plinth-exchange/plinth/core/internal/ladder"
	"github.com/plinth-exchange/plinth/internal/quirk"
)

func (e *Engine) defineSymbol(given *SymbolSpec) Reason {
	if given == nil || given.Validate() != nil {
		return BadSymbol
	}
	spec := given.withDefaults()
	b := e.book(e.symbols[spec.Name])
	switch {
	case b == nil && len(e.books) > e.config.MaxSymbols:
		return OutOfCapacity
	case b == nil:
		b = e.addBook(spec.Name)
	case spec.Tick == b.spec.Tick && spec.Lot == b.spec.Lot && spec.Edition == b.spec.Edition:
	case b.classes() != 0 || e.hasRoutes(b):
		return InUse
	case spec.Tick != b.spec.Tick:
		// They may be off the new tick.
		b.setQuote(Quote{})
		b.setBands(Bands{})
	}
	if !e.quirks.Has(quirk.ForgottenClose) {
		spec.PriorClose = cmp.Or(spec.PriorClose, b.spec.PriorClose)
	}
	if spec.PriorClose != b.spec.PriorClose {
		b.priorClose, b.unsettled = spec.PriorClose, true
	}
	b.define(spec)
	e.auctionPending = e.auctionPending || e.session == Early
	e.emit(SymbolDefined).Symbol = b.id
	e.settleIfNeeded(b)
	return 0
}

func (s SymbolSpec) withDefaults() SymbolSpec {
	s.Tick = cmp.Or(s.Tick, Cent)
	s.Lot = cmp.Or(s.Lot, 100)
	s.Edition = cmp.Or(s.Edition, newestEdition)
	s.OpenCollar = cmp.Or(s.OpenCollar, wideCollar)
	s.CloseCollar = cmp.Or(s.CloseCollar, closingCollar)
	return s
}

func (e *Engine) addBook(name string) *book {
	b := newBook(SymbolID(len(e.books)))
	e.books = append(e.books, b)
	e.symbols[name] = b.id
	return b
}

func (b *book) define(spec SymbolSpec) {
	b.spec, b.lot, b.protects = spec, spec.Lot, !spec.NoProtection
	for i := range b.sides {
		s := &b.sides[i]
		s.grid = newGrid(spec.Tick)
		s.firstRung = s.rung(s.key(Dollar)) - ladder.Rung(s.ticks(Dollar)*s.sign)
	}
}

func (e *Engine) hasRoutes(b *book) bool {
	for id := e.router.routes; id != 0; id = e.piece(id).nextOwned {
		if e.piece(e.piece(id).order).symbol == b.id {
			return true
		}
	}
	return false
}

func (e *Engine) controlSymbol(cmd *Command) Reason {
	b := e.book(cmd.Symbol)
	if b == nil {
		return BadSymbol
	}
	switch cmd.Kind {
	case SetQuote:
		if !b.validOrNone(cmd.Quote.Bid) || !b.validOrNone(cmd.Quote.Offer) {
			return BadPrice
		}
		if cmd.Quote.BidSize < 0 || cmd.Quote.OfferSize < 0 {
			return BadQuantity
		}
		b.setQuote(cmd.Quote)
		b.buys().routedBefore, b.sells().routedBefore = e.router.lastRoute, e.router.lastRoute
		e.settleIfNeeded(b)
		e.routeResting(b)
	case SetBands:
		if !b.validBands(cmd.Bands) {
			return BadPrice
		}
		b.setBands(cmd.Bands)
	case ReportSale:
		if cmd.Quantity < 1 {
			return BadQuantity
		}
		// Other markets trade at midpoints too, so a sale may be off the tick.
		if cmd.Price < MinPrice || cmd.Price > MaxPrice {
			return BadPrice
		}
		b.recordSale(cmd.Quantity, cmd.Price)
	case Halt, Resume:
		if b.halted == (cmd.Kind == Halt) {
			return BadCommand
		}
		e.halt(b, cmd.Kind == Halt)
	}
	e.settleIfNeeded(b)
	return 0
}

func (b *book) validOrNone(p Price) bool { return p == 0 || b.buys().valid(p) }

func (b *book) validBands(bands Bands) bool {
	return b.validOrNone(bands.Lower) && b.validOrNone(bands.Upper) && (bands.Upper == 0 || bands.Lower <= bands.Upper)
}

func (b *book) setQuote(q Quote) {
	b.buys().setAway(q.Offer, q.OfferSize)
	b.sells().setAway(q.Bid, q.BidSize)
}

func (s *side) setAway(price Price, size Quantity) {
	s.awaySize = cmp.Or(size, s.book.lot)
	if away := s.bound(price); away != s.away {
		s.away, s.suspects = away, s.suspects|^followerClasses|everyManner<<kindPegReserve
		s.contra.touched = unlimited
		s.book.unsettled = true
	}
}

func (b *book) setBands(bands Bands) {
	b.buys().setBand(bands.Upper)
	b.sells().setBand(bands.Lower)
}

func (s *side) setBand(price Price) {
	if band := s.bound(price); band != s.band {
		s.band, s.suspects = band, ^classSet(0)
		s.book.unsettled = true
	}
}
