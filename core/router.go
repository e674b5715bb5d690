package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// Which account gets the routes.

// reviewRouter follows the login, logout or new terms of an account.
func (e *Engine) reviewRouter(id AccountID, loggedIn bool) {
	switch a := &e.accounts[id]; {
	case e.quirks.Has(quirk.OneRouter):
		e.followOneRouter(id, loggedIn)
	case a.isActiveRouter() || id == e.router.account:
		e.router.recalled = e.router.recalled && (!loggedIn || !a.isActiveRouter())
		e.chooseRouter()
	}
}

// chooseRouter takes, of the routers that are logged in, the last to do so.
func (e *Engine) chooseRouter() {
	r := &e.router
	r.up = r.up && !r.recalled && e.accounts[r.account].isActiveRouter()
	for id := range e.accounts[:e.lastAccount+1] {
		if a := &e.accounts[id]; !r.recalled && a.isActiveRouter() && (!r.up || a.login > e.accounts[r.account].login) {
			r.up, r.account = true, AccountID(id)
		}
	}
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
