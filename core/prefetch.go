package core

import "github.com/plinth-exchange/plinth/core/internal/book"

const (
	// The processor's cache holds about so many orders, and symbols, anyway.
	cachedOrders, cachedSymbols = 1 << 14, 64
	// After a batch that needed little beyond those, Prefetch sits out this many.
	batchesToSitOut = 31
)

// Prefetch brings into the processor's cache what the first few dozen of some coming commands
// will need, and returns how many it has covered. In large books that saves half their time or
// more; where it does not pay, it mostly returns at once. It changes no event, so the commands need not follow.
func (e *Engine) Prefetch(commands []Command) int {
	commands = commands[:min(len(commands), book.LookaheadSize)]
	switch {
	case e.config.MaxOrders-e.room <= cachedOrders || len(commands) < 2:
	case e.sitsOut > 0:
		e.sitsOut--
	default:
		if old := e.lookAhead(commands); old < len(commands)/16 && len(e.symbols) <= cachedSymbols {
			e.sitsOut = batchesToSitOut
		}
	}
	return len(commands)
}

// lookAhead returns how many of the commands name an order that is too old to be in the cache.
func (e *Engine) lookAhead(commands []Command) (old int) {
	var sideRoom [book.LookaheadSize]*side
	ahead, sides := &e.lookahead, sideRoom[:len(commands)]
	for i := range commands {
		switch cmd := &commands[i]; cmd.Kind {
		case Cancel:
			ahead.Leave(cmd.name())
		case Replace:
			ahead.Leave(nameOf(0, cmd.Account, cmd.OldRef))
		}
	}
	ahead.Find(&e.store)
	cachedSince := e.clock - min(e.clock, 2*cachedOrders) // an order takes two ticks of the clock
	for turn := range ahead.Leavers() {
		// Piece 0 has an entry of 0, which wraps round and so is not counted.
		if e.piece(ahead.Found(turn)).entry-1 < cachedSince {
			old++
		}
	}
	leavers := 0
	for i := range commands {
		switch cmd := &commands[i]; {
		case cmd.Kind == Cancel || cmd.Kind == Replace:
			sides[i] = e.sideOf(e.piece(ahead.Found(leavers)))
			leavers++
		case int(cmd.Symbol) < len(e.sides):
			sides[i] = e.sides[cmd.Symbol][(cmd.Side-Buy)%4]
		default:
			sides[i] = e.sides[0][0]
		}
	}
	for _, s := range sides {
		e.prefetched += s.sign + s.Glance()
	}
	for i, s := range sides {
		if cmd := &commands[i]; (cmd.Kind == Enter || cmd.Kind == Replace) && int(cmd.Account) < len(e.accounts) {
			e.prefetched += s.contra.Top()
			ahead.Arrive(&s.Side, nameOf(s.id, cmd.Account, cmd.Ref), s.key(cmd.Price))
		}
	}
	ahead.Read(&e.store)
	return old
}
