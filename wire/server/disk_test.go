package server_test

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

func TestALowDiskWarnsAndThenTakesOnlyCancels(t *testing.T) {
	var free atomic.Int64
	free.Store(200 << 20)
	server.FakeDisk(t, &free)
	v := start(t, server.Config{Accounts: accounts(server.Account{Name: "demo1"}, nasdaqAccount)})
	leave := func(megabytes int64, health string) {
		t.Helper()
		free.Store(megabytes << 20)
		for giveUp := time.Now().Add(time.Minute); !strings.HasPrefix(v.ask(http.MethodGet, "/healthz"), health); time.Sleep(5 * time.Millisecond) {
			if time.Now().After(giveUp) {
				t.Fatalf("the health never became %q", health)
			}
		}
	}
	p := v.login("demo1")
	leave(100, "the disk is running low")
	p.send(buy(1, 100, 1000))
	p.expectOnly("A 1")
	nasdaq := v.login(nasdaqAccount.Name)
	nasdaq.send(buy(1, 100, 900))
	nasdaq.expectOnly("A 1")
	leave(50, "the disk is nearly full")
	v.expectAnswer(http.MethodGet, "/metrics", `\nplinth_disk_low 2\n`)
	p.send(buy(2, 100, 1000), replace(1, buy(3, 100, 1001)), &ouch.Cancel{Ref: 1})
	p.expectOnly("J 2 101", "J 3 101", "C 1 100 U")
	nasdaq.send(modify(1, 'B', 200), modify(1, 'B', 50), replace(7, buy(2, 100, 900)))
	nasdaq.expectOnly("M 1 B 50")
	leave(900, "ok")
	p.send(buy(4, 100, 1000))
	p.expectOnly("A 4")
}
