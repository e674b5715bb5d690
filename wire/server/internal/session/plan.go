package session

import (
	"fmt"
	"strings"

	"github.com/plinth-exchange/plinth/core"
)

// Plan is what it takes to bring an engine in line with a configuration.
type Plan struct {
	// Changes and Warnings are sentences for the operator. Apply completes them.
	Changes, Warnings []string
	// Accounts is the highest id afterwards.
	Accounts int

	venue *Venue
	steps []step
	users []User
	ids   []core.AccountID
}

type step struct {
	command core.Command
	change  string
}

// Plan changes nothing, so a configuration that does not fit is refused whole.
// One Plan must be applied before the next is made.
func (v *Venue) Plan(engine *core.Engine, symbols []core.SymbolSpec, users []User) (*Plan, error) {
	p, count := &Plan{venue: v, users: users}, engine.Status().Symbols
	for _, spec := range symbols {
		verb := "changed"
		if engine.Lookup(spec.Name) == 0 {
			verb, count = "added", count+1
		}
		if v.defined[spec.Name] != spec {
			p.steps = append(p.steps, step{core.Command{Kind: core.DefineSymbol, SymbolSpec: &spec}, verb + " symbol " + spec.Name})
		}
	}
	p.planAccounts(engine)
	switch config := engine.Config(); {
	case count > config.MaxSymbols:
		return nil, fmt.Errorf("a data folder holds up to %d symbols, removed ones included", config.MaxSymbols)
	case p.Accounts >= config.MaxAccounts:
		return nil, fmt.Errorf("a data folder holds up to %d accounts, removed ones included", config.MaxAccounts-1)
	}
	return p, nil
}

// planAccounts finds accounts by name, so that they keep their orders and
// history however the configuration is edited. An id is never given out twice.
func (p *Plan) planAccounts(engine *core.Engine) {
	p.Accounts = engine.Status().Accounts
	known, claimed := map[string]core.AccountID{}, make([]bool, p.Accounts+1)
	for id := core.AccountID(p.Accounts); id > 0; id-- {
		known[strings.ToUpper(engine.Account(id).Spec.Name)] = id
	}
	for _, user := range p.users {
		verb, id := "changed", known[strings.ToUpper(user.Spec.Name)]
		if claimed[id] = true; id == 0 {
			p.Accounts++
			verb, id = "added", core.AccountID(p.Accounts)
		}
		p.ids = append(p.ids, id)
		if engine.Account(id).Spec != user.Spec {
			define := core.Command{Kind: core.DefineAccount, Account: id, AccountSpec: &user.Spec}
			p.steps = append(p.steps, step{define, verb + " account " + user.Spec.Name})
		}
	}
	for id := range claimed {
		if state := engine.Account(core.AccountID(id)); !claimed[id] && state.OpenOrders > 0 && !state.Spec.CancelOnDisconnect {
			p.Warnings = append(p.Warnings, fmt.Sprintf("account %s is no longer configured, and has open orders: %d", state.Spec.Name, state.OpenOrders))
		}
	}
}

// Apply sends the commands. Gateway.Admit then lets the users in.
func (p *Plan) Apply(apply func(core.Command) ([]core.Event, error)) error {
	for _, step := range p.steps {
		events, err := apply(step.command)
		switch symbol := step.command.SymbolSpec; {
		case err != nil:
			return err
		case events[0].Reason == core.InUse:
			p.Warnings = append(p.Warnings, fmt.Sprintf("symbol %s has open orders, so it keeps its terms until a reload or start when it has none", symbol.Name))
			continue
		case events[0].Kind == core.Rejected:
			return fmt.Errorf("%s: refused (%s)", step.change, events[0].Reason)
		case symbol != nil:
			p.venue.defined[symbol.Name] = *symbol
		}
		p.Changes = append(p.Changes, step.change)
	}
	return nil
}
