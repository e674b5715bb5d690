package script

import (
	"fmt"

	"github.com/plinth-exchange/plinth/core"
)

// imbalance keeps the figures of the pending auction, as a reader of the feed
// does: the engine gives only changes, and starts afresh after an auction.
type imbalance struct {
	figures core.Event
	session core.Session
}

func (m *imbalance) track(v *venue, events []core.Event) {
	for i := range events {
		switch e := &events[i]; e.Kind {
		case core.Imbalance:
			m.figures = *e
		case core.Resumed:
			m.figures = core.Event{}
		case core.SessionChanged:
			auction := m.session == core.Core || m.session == core.Early && e.Session == core.Core
			if auction && !v.state().Halted || e.Session == core.Closed {
				m.figures = core.Event{}
			}
		}
	}
	m.session = v.engine.Status().Session
}

func (m *imbalance) outcome() string {
	e := &m.figures
	if e.Volume == 0 && e.Unpaired == 0 {
		return ""
	}
	side := "-"
	if e.Unpaired > 0 {
		side = e.Side.String()
	}
	return fmt.Sprintf("imbalance %s paired=%d price=%s unpaired=%d side=%s", e.Auction, e.Volume, orNone(e.Price), e.Unpaired, side)
}
