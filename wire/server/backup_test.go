package server_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

func TestAServerStartsFromABackup(t *testing.T) {
	cfg := server.Config{Accounts: accounts(server.Account{Name: "ann"})}
	v := start(t, cfg)
	p := v.login("ann")
	p.send(buy(1, 100, 1000))
	p.expectOnly("A 1")
	cfg.Data = filepath.Join(t.TempDir(), "copy")
	v.operate("backup", fmt.Sprintf(`{"dir":%q}`, cfg.Data))
	p.send(buy(2, 100, 1000))
	p.expectOnly("A 2")

	_, err := os.Stat(filepath.Join(cfg.Data, "configured"))
	check(t, err)
	p = start(t, cfg).login("ann")
	p.send(&ouch.Cancel{Ref: 2}, &ouch.Cancel{Ref: 1})
	p.expectOnly("C 1 100 U")
}

func TestKeepDaysDeletesOlderOnes(t *testing.T) {
	v := start(t, server.Config{KeepDays: 1})
	days := func() (found []string) {
		found, err := filepath.Glob(filepath.Join(v.data, "history", "*"))
		check(t, err)
		return found
	}
	for range 3 {
		v.operate("session", `{"session":"core"}`)
		v.operate("session", `{"session":"closed"}`)
	}
	for giveUp := time.Now().Add(time.Minute); len(days()) != 2 || filepath.Base(days()[0]) != "00003"; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(giveUp) {
			t.Fatalf("the folder has %q", days())
		}
	}
}
