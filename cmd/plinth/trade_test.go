package main

import (
	"io"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/plinth-exchange/plinth/wire/client"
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

// logsIn takes an account over once its first holder has printed something.
type logsIn func()

func (l logsIn) Write(p []byte) (int, error) {
	l()
	return len(p), nil
}

func TestBeingThrownOutSuggestsAnotherUser(t *testing.T) {
	venue, err := server.Start(server.Config{Listen: "127.0.0.1:0", NoAdmin: true, NoFeed: true, MaxOrders: 1024})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = venue.Close() })
	addr := venue.Addrs().OrderEntry
	silence, typing := io.Pipe()
	t.Cleanup(func() { _ = typing.Close() })

	root := newRoot()
	root.SetArgs([]string{"trade", "--connect", addr, "--password", "demo"})
	root.SetIn(io.MultiReader(strings.NewReader("book\n"), silence))
	root.SetOut(logsIn(sync.OnceFunc(func() {
		second, err := client.Dial(t.Context(), client.Config{Addr: addr, User: "demo1", Password: "demo"})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = second.Close() })
	})))
	if err := root.ExecuteContext(t.Context()); err == nil || !strings.HasSuffix(err.Error(), "--user demo2") {
		t.Errorf("got %v", err)
	}
}
