package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// StepByRules is Step without the plain path.
func (e *Engine) StepByRules(cmd *Command) []Event { return e.applyByRules(cmd) }

// Prefetched changes when Prefetch reads a book.
func (e *Engine) Prefetched() int { return int(e.prefetched) }

// Lift takes one old behaviour from an engine of an old revision.
func (e *Engine) Lift(behaviour quirk.Set) { e.quirks &^= behaviour }
