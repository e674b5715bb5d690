package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/plinth-exchange/plinth/wire/server"
)

// TestTrade gives each script a server of its own, at $VENUE.
func TestTrade(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/trade", RequireExplicitExec: true, Setup: func(env *testscript.Env) error {
		venue, err := server.Start(server.Config{Listen: "127.0.0.1:0", NoAdmin: true, NoFeed: true, MaxOrders: 1024})
		if err != nil {
			return err
		}
		env.Setenv("VENUE", venue.Addrs().OrderEntry)
		env.Defer(func() { _ = venue.Close() })
		return nil
	}})
}
