package core

import "github.com/plinth-exchange/plinth/core/internal/grow"

// Apply carries out cmd and appends its events to events. It allocates only
// to define a symbol, or if events runs out of room.
func (e *Engine) Apply(events []Event, cmd *Command) []Event {
	own := e.events
	e.events = events[len(events):]
	added := e.Step(cmd)
	outgrew := cap(e.events) > cap(events)-len(events)
	e.events = own
	if outgrew && len(events) == 0 {
		return added // the engine has made a larger slice, and does not keep it
	}
	return append(grow.For(events, len(added)), added...)
}

// Step is Apply for a caller that only reads the events, and spares it the copy.
// They are the engine's, and last until the next command. Do not change them or use their
// slice again, or later commands may give wrong events.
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
