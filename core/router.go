package core

import "github.com/plinth-exchange/plinth/internal/quirk"

type routerState struct {
	// up says that routing is on. account is the router in use, or else the last.
	up      bool
	account AccountID
	// recalled keeps routing off until a router logs in: the one that did not answer may still be connected.
	recalled  bool
	logins    uint64
	lastRoute Ref
	open      int
	routes    pieceID // the list of open routes
}

func (a *account) isActiveRouter() bool { return a.connected && a.spec.Roles&Router != 0 }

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

// recall takes back all routes. Nothing of them traded, so the away quote still
// has their size, and the shares must not go on to trade through it.
func (e *Engine) recall() {
	if !e.quirks.Has(quirk.BareRecall) {
		e.router.up, e.router.recalled = false, true
		for id := e.router.routes; id != 0; id = e.piece(id).nextOwned {
			route := e.piece(id)
			if s := e.sideOf(e.piece(route.order)); route.ref > s.routedBefore && route.limit == s.away {
				s.awaySize += route.quantity
			}
		}
	}
	e.returnRoutes()
}
