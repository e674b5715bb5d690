package core

type account struct {
	lastRef Ref
	// guarded says that the account has a limit or may not trade.
	guarded bool
	// capped says that it has a dollar limit.
	capped                       bool
	connected, disabled, blocked bool
	openOrders                   int
	credit                       tally
	rate                         rateBucket
	unshown                      uint64 // its orders that were not displayed on arrival
	login                        uint64 // the number of its last, among those of all accounts
	spec                         AccountSpec
	floatingOrders               int
}

// spend uses up ref, or reports that it is a resend.
func (a *account) spend(ref Ref) bool {
	if ref <= a.lastRef {
		return false
	}
	a.lastRef = ref
	return true
}

func (a *account) updateGuard() {
	s := &a.spec
	a.capped = s.MaxNotional > 0 || s.MaxCredit > 0
	a.guarded = a.disabled || a.blocked || a.capped || s.MaxRate > 0 || s.MaxShares > 0 || s.MaxOpenOrders > 0
}

func (e *Engine) controlAccount(cmd *Command) Reason {
	a := &e.accounts[cmd.Account]
	defer a.updateGuard()
	switch cmd.Kind {
	case Refuse:
		if a.spec.NasdaqOUCH && cmd.OldRef != 0 && e.find(cmd.Account, cmd.OldRef) == nil {
			break
		}
		if cmd.Ref == 0 || a.spend(cmd.Ref) {
			e.reject(cmd, cmd.Ref, cmd.Reason)
		}
	case Query:
		e.answer(NextRef, cmd.Account, a.lastRef+1)
	case MassCancel:
		if a.spend(cmd.Ref) {
			e.massCancel(cmd)
		}
	case Disable, Enable:
		if a.spend(cmd.Ref) {
			a.disabled = cmd.Kind == Disable
			e.answerEntry(cmd, a, cmd.Ref)
		}
	case Block, Unblock:
		a.blocked = cmd.Kind == Block
		e.answerEntry(cmd, a, 0)
	case Purge:
		if int(cmd.Symbol) >= len(e.books) {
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

func (e *Engine) answer(kind EventKind, account AccountID, ref Ref) *Event {
	event := e.emit(kind)
	event.Account, event.Ref = account, ref
	return event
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
	if int(cmd.Symbol) >= len(e.books) {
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
	if a.connected = connected; connected {
		e.router.logins++
		a.login = e.router.logins
	}
	e.reviewRouter(id, connected)
	if !connected && a.spec.CancelOnDisconnect {
		e.cancelAll(id, 0, Disconnected)
	}
}
