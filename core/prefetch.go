package core

// Prefetch is a stub for now.
func (e *Engine) Prefetch(commands []Command) {}
