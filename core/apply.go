package core

// Apply carries out cmd and appends its events to events. It allocates only
// to define a symbol, or if events runs out of room.
func (e *Engine) Apply(events []Event, cmd *Command) []Event {
	own := e.events
	e.events = events[len(events):]
	added := e.Step(cmd)
	e.events = own
	return append(events, added...)
}

// Step is Apply for a caller that only reads the events, and spares it the copy.
// They are the engine's: they last until the next command, and must not be changed.
// It allocates only to define a symbol, or for more events than any command before.
func (e *Engine) Step(cmd *Command) []Event { return steps[cmd.Kind](e, cmd) }

// steps has the three busiest kinds try the plain path first.
var steps = func() (table [256]func(*Engine, *Command) []Event) {
	for kind := range table {
		table[kind] = (*Engine).applyByRules
	}
	table[Enter], table[Cancel], table[Replace] = (*Engine).enterPlain, (*Engine).cancelPlain, (*Engine).replacePlain
	return table
}()
