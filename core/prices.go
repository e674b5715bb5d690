package core

// prices is where a piece belongs, and why that is not simply its limit.
type prices struct {
	working, display key
	reason           Reason
}

// heldTo lowers the working price to ceiling.
func (at prices) heldTo(ceiling key, reason Reason) prices {
	if ceiling < at.working {
		at.working, at.reason = ceiling, reason
	}
	return at
}

func (p *piece) isAt(at prices) bool { return p.Working() == at.working && p.Display() == at.display }
