package server_test

import (
	"bytes"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

func TestTwoDaysWithoutARestart(t *testing.T) {
	v := start(t, server.Config{})
	first := v.resume("demo1", "", 1)
	onClose := func(m *ouch.Enter) { m.Cross = 'C' }
	first.send(buy(1, 100, 1000, onClose), sell(2, 300, 1000))
	first.expect("S S", "A 1", "A 2")
	v.setSession("closed")
	theRest := []string{"E 1 100@10.00 C", "E 2 100@10.00 C", "C 2 200 T", "S E", "soup Z", "closed"}
	first.expect(theRest...)

	second := v.resume("demo1", "", 1)
	if second.Session == first.Session || second.Sequence != 1 {
		t.Fatalf("session %s is followed by %s at %d", first.Session, second.Session, second.Sequence)
	}
	second.send(buy(1, 100, 1000))
	second.expect("S S", "J 1 02")
	v.setSession("early")
	second.send(buy(2, 100, 0, market, func(m *ouch.Enter) { m.Cross = 'O' }), sell(3, 100, 1010))
	second.expect("A 2", "A 3")
	v.setSession("core")
	second.expect("E 2 100@10.10 O", "E 3 100@10.10 O")

	v.operate("symbols/XYZ/halt", "{}")
	second.send(buy(4, 100, 1000, ioc), buy(5, 100, 1000), sell(6, 100, 1000))
	second.expect("J 4 07", "A 5", "A 6")
	v.operate("symbols/XYZ/resume", "{}")
	second.expect("E 5 100@10.00 H", "E 6 100@10.00 H")

	yesterday := first.Session.String()
	v.resume("demo1", yesterday, 4).expect(theRest...)
	v.resume("demo2", yesterday, 1).expect("S S", "S E", "soup Z", "closed")
	end := v.resume("demo1", yesterday, 0)
	if end.expect("soup Z", "closed"); end.Sequence != 8 || end.Session != first.Session {
		t.Errorf("yesterday ends at %d of %s", end.Sequence, end.Session)
	}
	second.expectOnly()
}

func TestAMarketOrderCanOpenASymbolThatHasNoPrice(t *testing.T) {
	v := start(t, server.Config{})
	v.setSession("closed")
	v.setSession("early")
	p := v.resume("demo1", "", 1)
	p.send(buy(1, 100, 0, market, func(m *ouch.Enter) { m.Cross = 'O' }))
	p.expect("S S", "A 1")
}

func TestAScheduleStartsClosedOutOfHours(t *testing.T) {
	notToday := []time.Weekday{(time.Now().Weekday() + 3) % 7}
	p := start(t, server.Config{Schedule: &server.Schedule{Close: 24 * time.Hour, Days: notToday}}).login("demo1")
	p.send(buy(1, 100, 1000))
	p.expect("J 1 02")
}

func (p *peer) history(count int) (messages [][]byte) {
	for range count {
		messages = append(messages, bytes.Clone(p.raw()))
	}
	return messages
}

func TestLoginAtAnySequence(t *testing.T) {
	for _, sync := range []matcher.Sync{matcher.SyncWrite, matcher.SyncOff} {
		v := start(t, server.Config{Sync: sync})
		p := v.resume("demo1", "", 1)
		p.send(buy(1, 100, 1000), sell(2, 100, 1000))
		sent := p.history(5)
		for asked, given := range map[uint64]uint64{1: 1, 2: 2, 5: 5, 6: 6, 0: 6, 1 << 63: 6} {
			again := v.resume("DEMO1", p.Session.String(), asked)
			if again.Sequence != given || !slices.EqualFunc(again.history(int(6-given)), sent[given-1:], bytes.Equal) {
				t.Errorf("sync %s: a login at %d starts at %d, or its messages differ", sync, asked, again.Sequence)
			}
		}
	}
}

func TestEditingTheConfigurationKeepsHistory(t *testing.T) {
	cfg := server.Config{
		Data:     t.TempDir(),
		Symbols:  []core.SymbolSpec{{Name: "OLD"}, {Name: "XYZ"}},
		Accounts: accounts(server.Account{Name: "gone"}, server.Account{Name: "stays"}),
	}
	v := start(t, cfg)
	gone, stays := v.login("gone"), v.resume("stays", "", 1)
	gone.send(sell(1, 100, 1100))
	gone.expect("A 1")
	stays.send(buy(7, 100, 1000))
	before := stays.history(2)
	check(t, v.Close())
	stays.expect("soup + the server is stopping", "closed")

	cfg.Symbols = []core.SymbolSpec{{Name: "XYZ", Tick: core.Cent / 2}}
	cfg.Accounts = accounts(server.Account{Name: "new"}, server.Account{Name: "STAYS", MaxShares: 100})
	v = start(t, cfg)
	stays = v.resume("stays", stays.Session.String(), 1)
	if !slices.EqualFunc(stays.history(2), before, bytes.Equal) {
		t.Error("history has changed")
	}
	stays.send(buy(7, 100, 1000), buy(8, 200, 1000), buy(9, 100, 1000, func(m *ouch.Enter) { m.Price += 50 }), &ouch.Cancel{Ref: 7})
	stays.expectOnly("J 8 1E", "J 9 1D", "C 7 100 U")
	fresh := v.resume("new", "", 1)
	fresh.send(&ouch.Cancel{Ref: 1}, buy(1, 100, 1100))
	fresh.expectOnly("S S", "A 1", "E 1 100@11.00 R")
	refused := v.connect()
	refused.write(loginFrame("gone", "demo", "", 0))
	refused.expect("soup J A", "closed")
}

func TestCancelOnDisconnectAfterACrash(t *testing.T) {
	cfg := server.Config{Accounts: accounts(server.Account{Name: "wary", CancelOnDisconnect: true})}
	v := start(t, cfg)
	p := v.login("wary")
	p.send(buy(1, 100, 1000))
	p.expect("A 1")
	cfg.Data = t.TempDir() // a copy of a live folder is what a crash leaves
	check(t, os.CopyFS(cfg.Data, os.DirFS(v.data)))
	start(t, cfg).resume("wary", p.Session.String(), 2).expectOnly("A 1", "C 1 100 Z")
}

func TestASessionOfAnotherExchangeIsRefused(t *testing.T) {
	session := start(t, server.Config{}).login("demo1").Session.String()
	v := start(t, server.Config{})
	tomorrow := v.login("demo1").Session.String()[:9] + "2"
	for _, name := range []string{session, tomorrow, "nonsense"} {
		p := v.connect()
		p.write(loginFrame("demo1", "demo", name, 1))
		p.expect("soup J S", "closed")
	}
}
