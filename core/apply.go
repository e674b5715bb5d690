package core

// Apply carries out cmd and appends its events to events. It allocates only
// to define a symbol, or if events runs out of room.
func (e *Engine) Apply(events []Event, cmd *Command) []Event {
	if cmd.Day != e.day && cmd.Day != 0 {
		return events
	}
	e.events = events
	e.command++
	if int(cmd.Account) >= len(e.accounts) {
		e.reject(cmd, cmd.Ref, BadAccount)
		return e.events
	}
	switch a := &e.accounts[cmd.Account]; cmd.Kind {
	case Enter:
		if !e.enterPlain(cmd, a, nil) {
			e.enter(cmd, a)
		}
	case Cancel:
		if o := e.find(cmd.Account, cmd.Ref); o != nil && !e.cancelPlain(cmd, a, o) {
			e.reduce(cmd, o)
		}
	case Replace:
		e.applyReplace(cmd, a)
	default:
		if reason := e.control(cmd); reason != 0 {
			e.reject(cmd, 0, reason)
		}
	}
	return e.events
}

func (e *Engine) applyReplace(cmd *Command, a *account) {
	old := e.find(cmd.Account, cmd.OldRef)
	switch {
	case old == nil && !a.spec.NasdaqOUCH:
		a.spend(cmd.Ref)
	case old != nil && cmd.Ref > a.lastRef:
		cmd.inherit(old)
		if !old.replacesPlain() || !e.enterPlain(cmd, a, old) {
			e.replace(cmd, a, old)
		}
	}
}

// control carries out the commands other than the three busiest, or says why not.
func (e *Engine) control(cmd *Command) Reason {
	switch cmd.Kind {
	case SetQuote, SetBands, ReportSale, Halt, Resume:
		return e.controlSymbol(cmd)
	case Refuse, Query, MassCancel, Disable, Enable, DefineAccount, Connect, Disconnect, Purge, Block, Unblock:
		return e.controlAccount(cmd)
	case RouteFill, RouteReturn:
		return e.answerRoute(cmd)
	case DefineSymbol:
		return e.defineSymbol(cmd.SymbolSpec)
	case SetSession:
		return e.setSession(cmd.Session)
	case Modify:
		e.modify(cmd)
	case RecallRoutes:
		e.recall()
	case Revise:
		return e.revise(cmd.Revision)
	case PublishImbalances:
		return e.publishImbalances(cmd)
	default:
		return BadCommand
	}
	return 0
}
