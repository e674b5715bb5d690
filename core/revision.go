package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// Revision numbers Plinth's own corrections, of the rules and of the messages
// that the server makes from events. Commands give the events that they first
// gave only under the revision that they first ran under.
type Revision uint8

// FirstRevision is that of the first release.
const FirstRevision Revision = 1

// NewestRevision is the revision of this release.
func NewestRevision() Revision { return quirk.Newest }

func (e *Engine) revise(to Revision) Reason {
	if to < e.revision || to > NewestRevision() {
		return BadCommand
	}
	e.setRevision(to)
	for _, b := range e.books[1:] {
		e.settleIfNeeded(b)
	}
	return 0
}

// setRevision leaves the books to settle, as their pieces may belong elsewhere now.
func (e *Engine) setRevision(to Revision) {
	if to == e.revision {
		return
	}
	staleBands := e.session == Late && e.quirks.Has(quirk.LastingBands)
	e.revision, e.config.Revision, e.quirks = to, to, quirk.Of(to)
	e.chooseRouter()
	for i := range e.accounts {
		e.fitRate(&e.accounts[i])
	}
	for _, b := range e.books[1:] {
		if staleBands {
			b.setBands(Bands{})
		}
		b.unsettled, b.buys().suspects, b.sells().suspects = true, ^classSet(0), ^classSet(0)
	}
}

// tellingNumber is the number of a new order with quirk.TellingNumbers.
func (e *Engine) tellingNumber(o *piece) OrderID {
	if o.has(IOC | Hidden | MPL | Market | auctionOnly) {
		return OrderID(2 * o.entry)
	}
	o.shown = e.nextShown()
	return o.shown
}

// followOneRouter stands in for chooseRouter with quirk.OneRouter.
func (e *Engine) followOneRouter(id AccountID, loggedIn bool) {
	switch a := &e.accounts[id]; {
	case loggedIn && a.isActiveRouter():
		e.router.up, e.router.account = true, id
	case id == e.router.account && !a.isActiveRouter():
		e.router.up = false
	}
}
