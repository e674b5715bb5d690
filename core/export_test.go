package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// Lift takes one old behaviour from an engine of an old revision.
func (e *Engine) Lift(behaviour quirk.Set) { e.quirks &^= behaviour }
