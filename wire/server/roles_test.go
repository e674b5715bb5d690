package server_test

import (
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

func TestEachRoleMayDoOnlyItsOwnWork(t *testing.T) {
	const refused = "J 0 0C"
	for _, c := range []struct {
		roles                 core.Roles
		market, answer, order string
	}{
		{0, refused, refused, "A 1"},
		{core.Quotes, "", refused, "A 1"},
		{core.Router, refused, "a 9 1@0.00 0F", "A 1"},
		{core.DropCopy, refused, refused, "J 1 0C"},
	} {
		p := start(t, server.Config{Accounts: accounts(server.Account{Name: "user", Firm: "ACME", Roles: c.roles})}).login("user")
		try := func(request ouch.Message, want string) {
			t.Helper()
			if p.send(request); want == "" {
				p.expectOnly()
			} else {
				p.expectOnly(want)
			}
		}
		try(quote(1000, 1005), c.market)
		try(&ouch.Bands{Symbol: symbol("XYZ")}, c.market)
		try(&ouch.Sale{Symbol: symbol("XYZ"), Quantity: 100, Price: 10 * ouch.Dollar}, c.market)
		try(&ouch.RouteFill{Route: 9, Quantity: 1}, c.answer)
		try(&ouch.RouteReturn{Route: 9, Quantity: 1}, c.answer)
		try(buy(1, 100, 1000), c.order)
	}
}
