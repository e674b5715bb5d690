package core

import "github.com/plinth-exchange/plinth/core/internal/book"

// PrefetchSize is how many commands Prefetch looks at.
const PrefetchSize = book.LookaheadSize

// cachedOrders is about as many as the processor's cache holds anyway.
const cachedOrders = 1 << 14

// Prefetch brings into the processor's cache what the next commands will need, up to
// PrefetchSize of them. With many open orders that saves half their time or more; with
// few it returns at once. It changes nothing, so the commands need not follow.
func (e *Engine) Prefetch(commands []Command) {
	if e.config.MaxOrders-e.room > cachedOrders && len(commands) > 1 {
		e.lookAhead(commands[:min(len(commands), PrefetchSize)])
	}
}

func (e *Engine) lookAhead(commands []Command) {
	var sideRoom [PrefetchSize]*side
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
	for turn := range ahead.Leavers() {
		e.prefetched += e.piece(ahead.Found(turn)).limit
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
		e.prefetched += s.Glance() + s.contra.Top()
	}
	for i, s := range sides {
		if cmd := &commands[i]; (cmd.Kind == Enter || cmd.Kind == Replace) && int(cmd.Account) < len(e.accounts) {
			ahead.Arrive(&s.Side, nameOf(s.id, cmd.Account, cmd.Ref), s.key(cmd.Price))
		}
	}
	ahead.Read(&e.store)
}
