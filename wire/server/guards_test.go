package server_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/soup"
)

func TestAccountLimits(t *testing.T) {
	const dollar = core.Notional(core.Dollar)
	v := start(t, server.Config{Accounts: accounts(
		server.Account{Name: "shares", MaxShares: 100},
		server.Account{Name: "value", MaxNotional: 1000 * dollar},
		server.Account{Name: "orders", MaxOpenOrders: 1},
		server.Account{Name: "credit", MaxCredit: 2000 * dollar},
	)})
	for name, code := range map[string]string{"shares": "1E", "value": "1F", "orders": "101", "credit": "20"} {
		p := v.login(name)
		p.send(buy(1, 100, 1000), buy(2, 101, 1000), &ouch.Cancel{Ref: 1}, buy(3, 100, 1000))
		p.expectOnly("A 1", "J 2 "+code, "C 1 100 U", "A 3")
	}
}

func TestACancelPassesTheRateLimit(t *testing.T) {
	p := start(t, server.Config{Accounts: accounts(server.Account{Name: "slow", MaxRate: 1})}).login("slow")
	const orders = 100
	for ref := range ouch.Ref(orders) {
		p.send(buy(ref+1, 100, 1000))
	}
	p.send(&ouch.Cancel{Ref: 1})
	p.expect("A 1")
	limited := 0
	for range orders - 1 {
		if strings.HasSuffix(p.next(), " 29") {
			limited++
		}
	}
	if p.expect("C 1 100 U"); limited < orders/2 {
		t.Errorf("%d of %d orders met the limit", limited, orders)
	}
}

func TestOneAccountCannotUseUpThePool(t *testing.T) {
	v := start(t, server.Config{MaxOrders: 40})
	greedy, other := v.login("demo1"), v.login("demo2")
	for ref := ouch.Ref(1); ref <= 10; ref++ {
		greedy.send(buy(ref, 1000, 1000, with(ouch.Options{MaxFloor: 100})))
		greedy.expect(fmt.Sprint("A ", ref))
	}
	greedy.send(buy(11, 100, 1000))
	greedy.expect("J 11 101")
	for ref := ouch.Ref(1); ref <= 10; ref++ {
		other.send(buy(ref, 100, 1000))
		other.expect(fmt.Sprint("A ", ref))
	}
	last := v.login("quotes")
	last.send(buy(1, 100, 1000))
	last.expect("J 1 101")
}

func TestMassCancelAndDisable(t *testing.T) {
	v := start(t, server.Config{Accounts: accounts(server.Account{Name: "acme", Firm: "ACME"})})
	p := v.login("acme")
	p.send(buy(1, 100, 1000), buy(2, 100, 1000, func(m *ouch.Enter) { m.Symbol = symbol("IBM") }))
	p.send(&ouch.MassCancel{Ref: 3, Firm: firm("BOLT")}, &ouch.MassCancel{Ref: 4, Symbol: symbol("NOPE")},
		&ouch.MassCancel{Ref: 5, Options: ouch.Options{GroupID: 1}}, &ouch.Disable{Ref: 6, Firm: firm("BOLT")})
	p.expectOnly("A 1", "A 2", "J 3 0C", "J 4 17", "J 5 0F", "J 6 0C")

	p.send(&ouch.Disable{Ref: 7, Firm: firm("ACME")}, buy(8, 100, 1000), &ouch.MassCancel{Ref: 9, Firm: firm("ACME"), Symbol: symbol("IBM")},
		&ouch.Enable{Ref: 10, Firm: firm("")}, buy(11, 100, 1000))
	p.expectOnly("G 7 [ACME]", "J 8 0C", "X 9 [ACME] [IBM     ]", "C 2 100 U", "K 10 [    ]", "A 11")

	v.operate("accounts/acme/block", "{}")
	p.send(&ouch.Enable{Ref: 12}, buy(13, 100, 1000), &ouch.Cancel{Ref: 1})
	p.expectOnly("G 0 [    ]", "G 12 [    ]", "J 13 0C", "C 1 100 U")
	v.operate("accounts/acme/cancel", "{}")
	v.operate("accounts/acme/unblock", "{}")
	p.expectOnly("C 11 100 S", "K 0 [    ]")
}

func TestCancelOnDisconnect(t *testing.T) {
	v := start(t, server.Config{Accounts: accounts(server.Account{Name: "wary", CancelOnDisconnect: true}, server.Account{Name: "calm"})})
	for _, name := range []string{"calm", "wary"} {
		p := v.login(name)
		p.send(buy(1, 100, 1000))
		p.expect("A 1")
		check(t, p.conn.Close())
	}
	v.resume("wary", "", 3).expectOnly("C 1 100 Z")
	v.resume("calm", "", 3).expectOnly()
}

func TestASecondLoginTakesOver(t *testing.T) {
	v := start(t, server.Config{})
	older := v.login("demo1")
	guess := v.connect()
	guess.write(loginFrame("demo1", "wrong", "", 0))
	guess.expect("soup J A", "closed")
	older.expectOnly()

	newer := v.login("demo1")
	older.send(buy(1, 100, 1000))
	older.expect("soup + replaced by a newer login", "closed")
	newer.send(&ouch.Query{})
	newer.expect("Q 1")
}

func TestABrokenFrameHarmsNoOneElse(t *testing.T) {
	v := start(t, server.Config{})
	bystander := v.login("demo2")
	for frame, cause := range map[string]string{
		"0000":                "frame of length 0",
		"'GET / HTTP/1.1'":    "unknown frame type 'T'",
		"ffff 'U'":            "frame of 65537 bytes: the limit is 1024",
		"0002 'R' 00":         "frame of type 'R' with a payload",
		"002f 'L'":            "second login on one connection",
		"0001 'U'":            `message "" of 0 bytes: wrong length for the message type`,
		"0002 'U' ff":         `message "\xff" of 1 bytes: unknown message type`,
		"0004 'UO' 0000":      `message "O" of 3 bytes: wrong length for the message type`,
		"0005 'UQ' 0009 00":   `message "Q" of 4 bytes: appendage length does not match the message`,
		"0003 '+hi' 0001 'O'": "",
	} {
		p := v.login("demo1")
		p.write(append(append(frames(&ouch.Query{}), unhex(t, frame)...), frames(buy(1, 100, 1000))...))
		if p.expect("Q 1"); cause != "" {
			p.expect("soup + " + cause)
		}
		p.expect("closed")
		bystander.expectOnly()
	}
	for frame, cause := range map[string]string{
		"0002 'UQ'":  "message before login",
		"0003 'Lab'": "login frame of the wrong length",
	} {
		p := v.connect()
		p.write(unhex(t, frame))
		p.expect("soup + "+cause, "closed")
	}
}

func TestHashedPasswordsAreCheckedAndNeverKept(t *testing.T) {
	hash, err := server.HashPassword("Tr0ub4dor")
	check(t, err)
	var log bytes.Buffer
	v := start(t, server.Config{
		Accounts: []server.Account{{Name: "hashed", PasswordHash: hash}, {Name: "plain", Password: "Tr0ub4dor"}},
		Logger:   slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug})),
	})
	for _, user := range []string{"hashed", "plain", "hashed"} {
		wrong, right := v.connect(), v.connect()
		wrong.write(loginFrame(user, "Tr0ub4dox", "", 0))
		wrong.expect("soup J A", "closed")
		right.write(append(loginFrame(user, "tR0UB4DOR", "", 0), frames(&ouch.Query{})...))
		if got := right.next(); !strings.HasPrefix(got, "soup A") {
			t.Fatalf("the login of %s got %s", user, got)
		}
		right.expect("Q 1")
	}
	check(t, v.Close())

	kept := log.Bytes()
	if !bytes.Contains(kept, []byte("wrong user or password")) {
		t.Errorf("the log misses the failures:\n%s", kept)
	}
	check(t, filepath.WalkDir(v.data, func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		kept = append(kept, data...)
		return err
	}))
	if bytes.Contains(bytes.ToLower(kept), []byte("tr0ub4do")) || bytes.Contains(kept, []byte(hash)) {
		t.Error("a password is in the log or the data folder")
	}
}

func TestStrangersCannotKeepUsersOut(t *testing.T) {
	v := start(t, server.Config{MaxConnections: 2})
	first, stranger := v.login("demo1"), v.connect()
	second := v.login("demo2")
	stranger.expect("soup + too many connections", "closed")
	v.connect().expect("soup + too many connections", "closed")
	first.expectOnly()
	second.expectOnly()
}

func TestTimeBeforeLoginIsBounded(t *testing.T) {
	p := start(t, server.Config{LoginTimeout: 100 * time.Millisecond}).connect()
	p.write(soup.Append(nil, soup.TypeClientHeartbeat, nil))
	p.expect("soup + no login within 100ms", "closed")
}

func TestALogThatBlocksStopsNothing(t *testing.T) {
	log := blockedWriter(make(chan struct{}))
	defer close(log)
	v := start(t, server.Config{Logger: slog.New(slog.NewTextHandler(log, nil))})
	v.login("demo1").expectOnly()
}

type blockedWriter chan struct{}

func (w blockedWriter) Write(b []byte) (int, error) {
	<-w
	return len(b), nil
}
