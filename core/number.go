package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// An order's number must tell its owner nothing that the feed does not. So the
// odd numbers count only what goes on display, and the even ones count each
// account's other orders apart.

// nextShown is the number of the next piece to go on display.
func (e *Engine) nextShown() OrderID {
	e.lastShown = (e.lastShown + 1) | 1
	return e.lastShown
}

// nextUnshown is the number of an account's next order that is not displayed on arrival.
func (a *account) nextUnshown(id AccountID) OrderID {
	const first = 1 << 32 // puts them above every even number of the first revision
	a.unshown++
	return OrderID((first+a.unshown)<<16|uint64(id)) * 2
}

// assignOrderID completes the Accepted or Replaced that comes first in events, now that
// the rest say what became of the order on arrival.
func (e *Engine) assignOrderID(events []Event) {
	if e.quirks.Has(quirk.TellingNumbers) {
		return
	}
	accepted := &events[0]
	for i := len(events) - 1; i > 0 && events[i].Kind == Rested; i-- {
		accepted.ID |= events[i].ID // a reserve has none
	}
	if accepted.ID == 0 {
		accepted.ID = e.accounts[accepted.Account].nextUnshown(accepted.Account)
	}
}

// tellingNumber is the number of a new order with quirk.TellingNumbers.
func (e *Engine) tellingNumber(o *piece) OrderID {
	if o.has(IOC | Hidden | MPL | Market | auctionOnly) {
		return OrderID(2 * o.entry)
	}
	o.displayID = e.nextShown()
	return o.displayID
}
