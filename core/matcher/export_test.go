package matcher

// Applied is the number of commands in the journal's whole life.
func (m *Matcher) Applied() uint64 { return m.applied.Load() }
