package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// controlAccount carries out the commands about an account as a whole.
func (e *Engine) controlAccount(cmd *Command) Reason {
	a := &e.accounts[cmd.Account]
	defer a.updateGuard()
	switch cmd.Kind {
	case Refuse:
		if a.spec.NasdaqOUCH && cmd.OldRef != 0 && e.find(cmd.Account, cmd.OldRef) == nil {
			break
		}
		if isNew := a.spend(cmd.Ref); isNew || cmd.Ref == 0 {
			e.reject(cmd, cmd.Ref, cmd.Reason)
		}
	case Query:
		e.answer(NextRef, cmd.Account, a.lastRef+1)
	case MassCancel:
		if isNew := a.spend(cmd.Ref); isNew {
			e.massCancel(cmd)
		}
	case Disable, Enable:
		if isNew := a.spend(cmd.Ref); isNew {
			a.disabled = cmd.Kind == Disable
			e.answerEntry(cmd, a, cmd.Ref)
		}
	case Block, Unblock:
		a.blocked = cmd.Kind == Block
		e.answerEntry(cmd, a, 0)
	case Purge:
		if int(cmd.Symbol) >= len(e.symbols) {
			return BadSymbol
		}
		e.cancelAll(cmd.Account, cmd.Symbol, ByOperator)
	case DefineAccount:
		return e.defineAccount(cmd.Account, cmd.AccountSpec)
	case Connect, Disconnect:
		e.connect(cmd.Account, cmd.Kind == Connect)
	}
	return 0
}

// answerEntry says whether the account may now enter orders, which takes both
// its own consent and the operator's.
func (e *Engine) answerEntry(cmd *Command, a *account, ref Ref) {
	kind := Enabled
	if a.disabled || a.blocked {
		kind = Disabled
	}
	e.answer(kind, cmd.Account, ref)
}

func (e *Engine) massCancel(cmd *Command) {
	if int(cmd.Symbol) >= len(e.symbols) {
		e.reject(cmd, cmd.Ref, BadSymbol)
		return
	}
	e.answer(MassCanceled, cmd.Account, cmd.Ref).Symbol = cmd.Symbol
	e.cancelAll(cmd.Account, cmd.Symbol, ByUser)
}

func (e *Engine) defineAccount(id AccountID, spec *AccountSpec) Reason {
	if spec == nil || spec.Validate() != nil {
		return BadAccount
	}
	e.accounts[id].spec = *spec
	e.lastAccount = max(e.lastAccount, id)
	e.fitRate(&e.accounts[id])
	e.reviewRouter(id, false)
	e.answer(AccountDefined, id, 0)
	return 0
}

func (e *Engine) connect(id AccountID, connected bool) {
	a := &e.accounts[id]
	a.connected = connected
	if connected {
		e.router.logins++
		a.login = e.router.logins
	}
	e.reviewRouter(id, connected)
	if !connected && a.spec.CancelOnDisconnect {
		e.cancelAll(id, 0, Disconnected)
	}
}

// fitRate follows a change of an account's MaxRate.
func (e *Engine) fitRate(a *account) {
	if !e.quirks.Has(quirk.OverfullBucket) {
		a.rate.fit(a.spec.MaxRate)
	}
}

// cancelAll cancels an account's orders in one symbol, or in all for 0. The
// symbols go in turn, the orders of each in entry order.
func (e *Engine) cancelAll(account AccountID, only SymbolID, reason Reason) {
	symbols := e.symbols[1:]
	if only != 0 {
		symbols = symbols[only-1 : only]
	}
	for i := 0; i < len(symbols) && e.accounts[account].openOrders > 0; i++ {
		// Counting gives the symbol's number. Reading it from the symbol would wait for memory.
		id := e.store.FirstOwned(nameOf(max(only, 1)+SymbolID(i), account, 0))
		if id == 0 {
			continue
		}
		for ; id != 0; id = e.piece(id).NextOwned() {
			e.batch.add(e.piece(id), e.piece(id).entry)
		}
		e.cancelBatch(reason)
		e.settleIfDisturbed(symbols[i])
	}
}
