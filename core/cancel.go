package core

func (e *Engine) reduce(cmd *Command) {
	o := e.find(cmd.Account, cmd.Ref)
	if o == nil {
		return
	}
	if cmd.Quantity < 0 {
		e.reject(cmd, cmd.Ref, BadQuantity)
		return
	}
	s := e.sideOf(o)
	e.cancel(s, o, cmd.Quantity, ByUser)
	e.settleIfNeeded(s.book)
}

// cancel leaves at most keep shares of o open. The order keeps its rank. It
// returns the Canceled event, or nil if no shares went at once.
func (e *Engine) cancel(s *side, o *piece, keep Quantity, reason Reason) *Event {
	here := e.here(o)
	quantity := here + o.routed - keep
	if quantity > here {
		o.pending, o.pendingWhy = max(o.pending, quantity-here), reason
		if !o.has(IOC) {
			e.report(CancelPending, o).Quantity = o.pending
		}
		quantity = here
	}
	if quantity <= 0 {
		return nil
	}
	// (d)(1)(E): the reserve goes first.
	own := min(quantity, o.quantity)
	e.shrink(s, o, own)
	if own < quantity {
		e.shrinkChildren(s, o, quantity-own)
	}
	event := e.canceled(o, quantity, reason)
	if o.displayed() {
		event.ID, event.Shown = o.shown, o.quantity
	}
	return event
}

// canceled reports shares that have left o, and ends o if they were its last.
func (e *Engine) canceled(o *piece, quantity Quantity, reason Reason) *Event {
	event := e.report(Canceled, o)
	event.Quantity, event.Reason = quantity, reason
	event.Open = e.account(o, -o.value.Times(quantity))
	return event
}

// withdraw takes o out of the book and gathers its shares in o itself.
func (e *Engine) withdraw(s *side, o *piece) {
	quantity := e.here(o)
	if o.children[0] != 0 {
		e.shrinkChildren(s, o, quantity-o.quantity)
	}
	if o.level != 0 {
		e.takeOff(s, o, o.quantity)
	}
	if o.displayed() {
		o.shown = 0
	}
	o.quantity, o.working, o.display = quantity, nowhere, nowhere
	o.state &^= isWaiting
}

// takeOff is shrink with a Withdrawn event, which it returns, if p is displayed.
func (e *Engine) takeOff(s *side, p *piece, quantity Quantity) *Event {
	e.shrink(s, p, quantity)
	if !p.displayed() {
		return nil
	}
	event := e.report(Withdrawn, p)
	event.Quantity, event.ID, event.Shown, event.Display = quantity, p.shown, p.quantity, p.display.price()
	return event
}

// cancelAll cancels an account's orders in one symbol, or in all for 0. The
// symbols go in turn, the orders of each in entry order.
func (e *Engine) cancelAll(account AccountID, symbol SymbolID, reason Reason) {
	books := e.books[1:]
	if symbol != 0 {
		books = books[symbol-1 : symbol]
	}
	for i := 0; i < len(books) && e.accounts[account].openOrders > 0; i++ {
		for id := *e.ownedBy(account, books[i].id); id != 0; id = e.piece(id).nextOwned {
			e.batch.add(e.piece(id), e.piece(id).entry)
		}
		if len(e.batch) > 0 {
			e.cancelBatch(reason)
			e.settleIfNeeded(books[i])
		}
	}
}

func (e *Engine) cancelBatch(reason Reason) {
	for _, item := range e.batch.drain() {
		o := e.piece(item.id)
		e.cancel(e.sideOf(o), o, 0, reason)
	}
}
