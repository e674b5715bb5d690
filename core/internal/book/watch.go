package book

// watch spares the caller a look at a side after most changes. The caller says
// which prices its answers rest on, and the watch says when a piece has come or
// gone there. It may be too wide, which only costs time, but never too narrow.
type watch struct {
	// noticedFrom is at or below the three prices that follow, so that one
	// comparison passes over the changes that concern none of them.
	noticedFrom Key

	// The quote that the caller has worked out holds until shares go on display above
	// quoteRisesAbove, or come off it at or above quoteFallsFrom. Both are Unlimited
	// exactly when the caller has no quote that holds.
	quoteRisesAbove, quoteFallsFrom Key

	// changedAt is the best working price at which a piece has come or gone since
	// Settled, counting only those at or above watchedFrom. Nowhere is none.
	watchedFrom, changedAt Key

	// followed says that the quote's going out of date disturbs the side.
	followed bool
	// disturbed is set by that, by a change to changedAt and by Disturb. Only Settled clears it.
	disturbed bool
}

func newWatch() watch {
	return watch{
		noticedFrom: Unlimited, quoteRisesAbove: Unlimited, quoteFallsFrom: Unlimited,
		watchedFrom: Unlimited, changedAt: Nowhere, disturbed: true,
	}
}

func (w *watch) notice(working Key, movesQuote bool) {
	if working >= w.watchedFrom {
		w.changedAt, w.disturbed = max(w.changedAt, working), true
	}
	if movesQuote {
		w.ForgetQuote()
	}
}

// KeepQuote says that the caller has worked out a round-lot quote at this price,
// and that no piece displayed at or below floor counted towards it.
func (w *watch) KeepQuote(quote, floor Key) {
	w.quoteRisesAbove, w.quoteFallsFrom = quote, max(quote, floor+1)
	w.noticedFrom = min(w.watchedFrom, quote)
}

// QuoteHolds reports whether the quote of the last KeepQuote is still right.
func (w *watch) QuoteHolds() bool { return w.quoteRisesAbove != Unlimited }

// ForgetQuote says that the quote has to be worked out again.
func (w *watch) ForgetQuote() {
	w.quoteRisesAbove, w.quoteFallsFrom, w.noticedFrom = Unlimited, Unlimited, w.watchedFrom
	if w.followed {
		w.disturbed = true
	}
}

// Settled says that the caller has dealt with all changes so far. From now on the
// side is disturbed by a piece that comes or goes at or above watchFrom and, if
// followed, by one that may move the quote.
func (w *watch) Settled(watchFrom Key, followed bool) {
	w.watchedFrom, w.changedAt, w.followed, w.disturbed = watchFrom, Nowhere, followed, false
	w.noticedFrom = min(watchFrom, w.quoteRisesAbove)
}

// WatchFrom widens the watch until the next Settled.
func (w *watch) WatchFrom(k Key) {
	w.watchedFrom, w.noticedFrom = min(w.watchedFrom, k), min(w.noticedFrom, k)
}

// Disturb disturbs the side for a cause that only the caller knows.
func (w *watch) Disturb() { w.disturbed = true }

// Disturbed reports whether anything has happened that Settled asked to hear of.
func (w *watch) Disturbed() bool { return w.disturbed }

// TakeChange returns the best watched price at which a piece has come or gone
// since it was last called, or Nowhere.
func (w *watch) TakeChange() Key {
	changedAt := w.changedAt
	w.changedAt = Nowhere
	return changedAt
}
