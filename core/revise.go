package core

import (
	"github.com/plinth-exchange/plinth/core/internal/book"
	"github.com/plinth-exchange/plinth/internal/quirk"
)

func (e *Engine) revise(to Revision) Reason {
	if to < e.revision || to > NewestRevision() {
		return BadCommand
	}
	e.setRevision(to)
	for _, sym := range e.symbols[1:] {
		e.settleIfDisturbed(sym)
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
	for _, sym := range e.symbols[1:] {
		if staleBands {
			sym.setBands(Bands{})
		}
		sym.buys().mayMove, sym.sells().mayMove = book.AllClasses, book.AllClasses
		sym.disturb()
	}
}
