package core

// plainEvents has the events of each outcome of the plain path. An outcome always
// sets the same fields, so the others are written once, here.
type plainEvents struct {
	rested   [3]Event // the first is for a Replace only
	unfilled [2]Event
	canceled [1]Event
}

func newPlainEvents() plainEvents {
	return plainEvents{
		rested:   [...]Event{{Kind: Withdrawn}, {Kind: Accepted}, {Kind: Rested}},
		unfilled: [...]Event{{Kind: Accepted}, {Kind: Canceled, Reason: Unfilled}},
		canceled: [...]Event{{Kind: Canceled, Reason: ByUser}},
	}
}

// echo describes the order in cmd.
func (event *Event) echo(cmd *Command) {
	event.Symbol, event.Account, event.Ref = cmd.Symbol, cmd.Account, cmd.Ref
	event.Quantity, event.Price = cmd.Quantity, cmd.Price
	event.Side = cmd.Side
}

// describe describes the whole order o.
func (event *Event) describe(o *piece) {
	name := o.Name()
	event.Symbol, event.Account, event.Ref = SymbolID(name.Symbol()), AccountID(name.Account()), Ref(name.Ref())
	event.Side, event.Quantity, event.ID = o.side, Quantity(o.Shares()), o.displayID
}
