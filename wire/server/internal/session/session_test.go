package session

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server/internal/auth"
	"github.com/plinth-exchange/plinth/wire/soup"
)

const moment = 50 * time.Millisecond

var heartbeat = soup.Append(nil, soup.TypeClientHeartbeat, nil)

func TestHeartbeatsAndSilence(t *testing.T) {
	r := newRig(t)
	p := r.login(loopback, "demo", "demo")
	r.wait(time.Second - moment)
	p.send(queries(1)).expect("A|Q1")
	r.wait(time.Second - moment)
	p.send(heartbeat).expect("")
	r.wait(moment)
	p.expect("H")
	r.wait(15*time.Second - 2*moment)
	p.expect(strings.Repeat("H|", 14))
	r.wait(moment)
	p.expect("+no heartbeat for 15s|end")
	if r.wait(lingerTimeout); len(r.sessions) != 0 || r.Clients() != 0 {
		t.Errorf("%d connections and %d clients are left", len(r.sessions), r.Clients())
	}
}

func TestAnIdleGatewayTicksOnlyForHeartbeats(t *testing.T) {
	r := newRig(t)
	p := r.login(loopback, "demo", "demo")
	ticks := 0
	for ; r.Due() <= 10*time.Second; ticks++ {
		r.clock = r.Due()
		r.Tick(r.clock)
		r.run()
	}
	if p.expect("A" + strings.Repeat("|H", 10)); ticks != 11 {
		t.Errorf("%d ticks in ten seconds", ticks)
	}
}

func TestHeartbeatsGoInBursts(t *testing.T) {
	users := make([]User, heartbeatsAtOnce+5)
	for i := range users {
		users[i] = User{core.AccountSpec{Name: fmt.Sprint("u", i)}, must(auth.Plain("demo"))}
	}
	r := newRig(t, users...)
	var pipes []*pipe
	for _, user := range users {
		pipes = append(pipes, r.login(loopback, user.Spec.Name, "demo"))
		pipes[len(pipes)-1].expect("A")
	}
	r.clock = time.Second
	for i, want := range []int{heartbeatsAtOnce, 5} {
		r.Tick(r.clock)
		got := 0
		for _, p := range pipes {
			got += len(p.read())
		}
		if soon := r.Due() == r.clock+heartbeatPause; got != want || soon != (i == 0) {
			t.Errorf("burst %d has %d heartbeats, and the next tick is at %s", i, got, r.Due())
		}
		r.clock = r.Due()
	}
}

func TestALoginCanSetItsTimeout(t *testing.T) {
	r := newRig(t)
	login := must(soup.NewLogin("demo", "demo"))
	login.Timeout = 2500 * time.Millisecond
	p := r.connect(loopback).send(login.AppendFrame(nil))
	r.wait(login.Timeout)
	p.expect("A|H|H|+no heartbeat for 2.5s|end")
}

func TestThirtySecondsToLogIn(t *testing.T) {
	r := newRig(t)
	p := r.connect(loopback)
	r.wait(30*time.Second - moment)
	p.send(heartbeat).expect("")
	r.wait(moment)
	p.expect("+no login within 30s|end")
}

func TestTheDemoPasswordWorksOnlyFromLoopback(t *testing.T) {
	r := newRig(t, User{core.AccountSpec{Name: "real"}, must(auth.Plain("secret"))},
		User{core.AccountSpec{Name: "hashed"}, hashed("demo")})
	r.login(elsewhere, "demo", "DEMO").expect("JA|end")
	r.login(elsewhere, "hashed", "demo").expect("JA|end")
	r.login(elsewhere, "real", "secret").expect("A")
	for _, host := range []string{"::1", "::ffff:127.0.0.1"} {
		r.login(netip.MustParseAddr(host), "demo", "demo").expect("A")
	}
}

func TestFailuresAreSlowedAndLockNobodyOut(t *testing.T) {
	r := newRig(t, User{core.AccountSpec{Name: "real"}, must(auth.Plain("secret"))})
	answeredAfter := func(delay time.Duration, password, want string) {
		t.Helper()
		p := r.login(elsewhere, "real", password)
		if delay > 0 {
			r.wait(delay - moment)
			p.expect("")
			r.wait(moment)
		}
		p.expect(want)
	}
	for _, milliseconds := range []time.Duration{0, 0, 0, 100, 200, 400, 800, 1600, 2000, 2000} {
		answeredAfter(milliseconds*time.Millisecond, "guess", "JA|end")
	}
	r.login(loopback, "real", "secret").expect("A")
	answeredAfter(2*time.Second, "secret", "A")
	answeredAfter(0, "secret", "A")
}

func TestHashesAreCheckedOffTheLoopAndGuessersWait(t *testing.T) {
	r := newRig(t, User{core.AccountSpec{Name: "hashed"}, hashed("secret")})
	for range 3 {
		r.login(elsewhere, "hashed", "").expect("JA|end")
	}
	r.holdJobs = true
	r.login(elsewhere, "hashed", "")
	user := r.login(loopback, "hashed", "secret").send(queries(1))
	for range 20 {
		r.login(elsewhere, "hashed", "")
	}
	r.login(loopback, "demo", "demo").send(queries(1)).expect("A|Q1")
	user.expect("")

	first := r.jobs[0]
	if len(r.jobs) != 1 {
		t.Fatalf("%d checks run at once", len(r.jobs))
	}
	first()
	r.jobs[1]()
	r.run()
	user.expect("A|Q1")
	r.login(loopback, "hashed", "secret").expect("A") // with the workers still busy
}

func TestWhatComesBeforeTheLoginIsAnsweredIsBounded(t *testing.T) {
	r := newRig(t, User{core.AccountSpec{Name: "hashed"}, hashed("secret")})
	r.holdJobs = true
	p := r.login(loopback, "hashed", "secret")
	p.send(make([]byte, maxEarly)).expect("")
	p.send([]byte{0}).expect("+too much was sent before the login was answered|end")
}

func TestABacklogIsBoundedAndASlowReaderIsKept(t *testing.T) {
	r := newRig(t)
	p := r.login(loopback, "demo", "demo")
	p.deaf = true
	p.send(queries(300))
	for len(p.unsent) > 0 {
		if most := 2*r.Limits.MaxBacklog + 100; len(p.unsent) > most {
			t.Fatalf("the backlog is %d bytes", len(p.unsent))
		}
		p.send(heartbeat).take(300)
		r.wait(DefaultStallTimeout - time.Second)
		p.take(100)
	}
	got := slices.DeleteFunc(p.read(), func(frame string) bool { return frame == "H" })
	if want := "A" + queryReplies(300); strings.Join(got, "|") != want || p.ended {
		t.Errorf("got %q, ended %v", got, p.ended)
	}
}

func TestALogoutWaitsForRepliesThatComeFromDisk(t *testing.T) {
	newRig(t).login(loopback, "demo", "demo").send(soup.Append(queries(300), soup.TypeLogout, nil)).expect("A" + queryReplies(300) + "|end")

	r := newRig(t)
	r.login(loopback, "demo", "demo").send(queries(300))
	login := must(soup.NewLogin("demo", "demo"))
	login.Sequence = 1
	r.connect(loopback).send(soup.Append(login.AppendFrame(nil), soup.TypeLogout, nil)).expect("A|SS" + queryReplies(300) + "|end")
}

func TestALogoutWaitsForASlowReaderButNotAStalledOne(t *testing.T) {
	logOut := func() *pipe {
		p := newRig(t).login(loopback, "demo", "demo")
		p.deaf = true
		return p.send(soup.Append(queries(300), soup.TypeLogout, nil))
	}
	slow := logOut()
	for len(slow.unsent) > 0 {
		slow.take(500)
		slow.wait(time.Second)
	}
	slow.expect("A" + queryReplies(300) + "|end")

	stalled := logOut()
	stalled.wait(DefaultStallTimeout + time.Second)
	stalled.expect("A|end")
}

func TestInputCanEndWhileTheLoginIsChecked(t *testing.T) {
	for password, want := range map[string]string{"secret": "A|Q1|end", "guess": "JA|end"} {
		r := newRig(t, User{core.AccountSpec{Name: "hashed"}, hashed("secret")})
		r.holdJobs = true
		p := r.login(loopback, "hashed", password).send(queries(1))
		p.session.EndInput(r.clock)
		r.holdJobs = false
		r.run()
		if p.expect(want); len(r.sessions) != 0 {
			t.Errorf("the connection with password %q stays open", password)
		}
	}
}

func TestAStalledClientIsDroppedOnlyWithAFullBacklog(t *testing.T) {
	r := newRig(t)
	p := r.login(loopback, "demo", "demo")
	p.deaf = true
	p.send(queries(3))
	if r.wait(2 * DefaultStallTimeout); p.ended {
		t.Fatal("dropped for a small backlog")
	}
	p.take(len(p.unsent))
	r.wait(moment)
	p.send(queries(100))
	if r.wait(DefaultStallTimeout - moment); p.ended {
		t.Fatal("dropped too soon")
	}
	if r.wait(moment); !p.ended || !bytes.HasSuffix(p.unsent, []byte("log in again to resume")) {
		t.Errorf("ended %v after %q", p.ended, p.unsent)
	}
}

func TestAClientThatIsBehindAtTheCloseGetsTheWholeDay(t *testing.T) {
	r := newRig(t)
	p := r.login(loopback, "demo", "demo")
	p.expect("A")
	r.holdJobs, p.deaf = true, true
	p.send(queries(100))
	r.endDay()
	tomorrow := r.login(loopback, "demo", "demo")
	p.send(frames(&ouch.Disable{Ref: 1}, &ouch.Disable{Ref: 2}))
	r.holdJobs, p.deaf = false, false
	p.take(len(p.unsent))
	r.wait(moment)

	got := p.read()
	warning := slices.Index(got, "+this session has ended: requests are not carried out")
	if warning < 0 || "|"+strings.Join(slices.Delete(got, warning, warning+1), "|") != queryReplies(100)+"|SS|Z" {
		t.Errorf("got %q", got)
	}
	tomorrow.expect("A|SS")
}

func TestARequestThatTheCloseOvertakesSpendsNothing(t *testing.T) {
	r := newRig(t)
	p := r.login(loopback, "demo", "demo")
	p.session.Receive(frames(&ouch.Disable{Ref: 9}, &ouch.RouteReturn{Route: 1}), r.clock)
	r.endDay()
	p.expect("A|SS|Z|end")
	r.login(loopback, "demo", "demo").send(frames(&ouch.Enable{Ref: 1})).expect("A|SS|SK")
}

func TestNothingIsAnsweredOnceTheDiskIsFull(t *testing.T) {
	r := newRig(t)
	p := r.login(loopback, "demo", "demo")
	r.sim.Fill(0)
	p.send(queries(1000))
	r.Stop("trading has stopped")
	if got := p.read(); len(got) > 900 || got[len(got)-1] != "+trading has stopped" {
		t.Errorf("got %d frames, the last %q", len(got), got[len(got)-1])
	}
}

// FuzzSession checks that no input breaks the server or another session, and
// that where TCP splits it makes no difference.
func FuzzSession(f *testing.F) {
	xyz, _ := ouch.NewSymbol("XYZ")
	order := ouch.Enter{Ref: 1, Side: 'B', Quantity: 300, Symbol: xyz, Price: 100_000, TimeInForce: '0', Display: 'Y', Capacity: 'A', ISO: 'N', Cross: 'N'}
	routed := order
	routed.Ref, routed.Side, routed.Options = 3, 'S', ouch.Options{MaxFloor: 100, Route: ouch.RouteAll, GroupID: 1, SelfTrade: 'D'}
	f.Add(frames(&order, &ouch.Replace{OldRef: 1, Ref: 2, Quantity: 100, Price: 99_000, TimeInForce: '0', Display: 'N', ISO: 'N'},
		&ouch.Quote{Symbol: xyz, Bid: 100_000}, &routed, &ouch.RouteFill{Route: 1, Quantity: 1, Price: 100_000}, &ouch.RouteReturn{Route: 1},
		&ouch.Modify{Ref: 3, Side: 'T', Quantity: 10}, &ouch.Cancel{Ref: 3}, &ouch.MassCancel{Ref: 4}), true, uint8(1))
	f.Add(frames(&ouch.Bands{Symbol: xyz}, &ouch.Sale{}, &ouch.Disable{Ref: 1}, &order, &ouch.Enable{Ref: 5}, &ouch.Query{}), true, uint8(7))
	f.Add(slices.Concat(heartbeat, loginFrame("demo", "demo"), soup.AppendDebug(nil, "hi"), queries(2), []byte{0, 1, 'O', 0, 0}), false, uint8(2))
	secret := must(auth.Plain("secret"))
	f.Fuzz(func(t *testing.T, input []byte, loggedIn bool, piece uint8) {
		play := func(size int) []byte {
			r := newRig(t, User{core.AccountSpec{Name: "other"}, secret})
			other, p := r.login(elsewhere, "other", "secret"), r.connect(loopback)
			if loggedIn {
				p.send(loginFrame("demo", "demo"))
			}
			for part := range slices.Chunk(input, size) {
				p.send(part)
			}
			other.send(queries(1)).expect("A|Q1")
			received := bytes.Clone(p.received)
			p.read() // every reply must decode
			return received
		}
		if whole, split := play(len(input)+1), play(int(piece)+1); !bytes.Equal(whole, split) {
			t.Errorf("whole: %q\nsplit: %q", whole, split)
		}
	})
}

// A client that had read past the gateway would be set back at its next login.
func TestAReplayStopsWhereTheGatewayIs(t *testing.T) {
	r := newRig(t)
	r.login(loopback, "demo", "demo").send(queries(2))
	r.holdJobs = true
	login := must(soup.NewLogin("demo", "demo"))
	login.Sequence = 1
	p := r.connect(loopback).send(login.AppendFrame(nil))
	must(r.Matcher.Do(t.Context(), core.Command{Kind: core.Query, Account: 1}))
	r.holdJobs = false
	r.runJob()
	if got, want := p.session.next, r.Matcher.NextSequence(1); got != want {
		t.Errorf("the replay has reached %d, and the gateway %d", got, want)
	}
	r.run()
	p.expect("A|SS|Q1|Q2|Q0")
}

func TestAFloodOfIdleRequestsIsDroppedAndCannotComeStraightBack(t *testing.T) {
	for name, request := range map[string]ouch.Message{
		"query": &ouch.Query{}, "cancel": &ouch.Cancel{Ref: 7}, "modify": &ouch.Modify{Ref: 7, Side: ouch.Buy}, "resend": &ouch.Enter{},
	} {
		r := newRig(t, User{core.AccountSpec{Name: "slow", MaxRate: 10}, must(auth.Plain("demo"))})
		p := r.login(loopback, "slow", "demo").send(bytes.Repeat(frames(request), 3*idleBurst))
		got := p.read()
		if written := r.Matcher.Stats().Commands; written < idleBurst || written > idleBurst+1000 || !strings.Contains(got[len(got)-1], "100 a second") {
			t.Fatalf("%s: %d commands were journaled, and the last word is %q", name, written, got[len(got)-1])
		}
		again := r.login(loopback, "slow", "demo")
		again.expect("")
		r.wait(longestPenalty + time.Second/2)
		if got := again.read(); len(got) == 0 || got[0] != "A" {
			t.Errorf("%s: the next login got %q", name, got)
		}
	}
}

func TestOrdersAndTheirCancelsCostNoAllowance(t *testing.T) {
	r := newRig(t, User{core.AccountSpec{Name: "busy", MaxRate: 3 * idleBurst}, must(auth.Plain("demo"))})
	p := r.login(loopback, "busy", "demo")
	symbol, _ := ouch.NewSymbol("XYZ")
	for ref := ouch.Ref(1); ref <= idleBurst+1000; ref++ {
		order := &ouch.Enter{
			Ref: ref, Side: ouch.Buy, Quantity: 1, Symbol: symbol, Price: ouch.Dollar, TimeInForce: ouch.Day,
			Display: ouch.Displayed, Capacity: ouch.Agency, ISO: ouch.No, Cross: ouch.Continuous,
		}
		if got := p.send(frames(order, &ouch.Cancel{Ref: ref})).read(); got[len(got)-1] != "SC" {
			t.Fatalf("order %d got %q", ref, got)
		}
	}
}

func TestAHashIsOfThePasswordInAnyCase(t *testing.T) {
	for _, password := range []string{"lower", "MiXed"} {
		secret := must(auth.Hashed(string(must(bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)))))
		r := newRig(t, User{core.AccountSpec{Name: "ann"}, secret})
		r.login(loopback, "ann", "other").expect("JA|end")
		r.login(loopback, "ann", password).expect("A")
	}
}

func TestAPasswordThatChangesDuringItsCheckDoesNotComeBack(t *testing.T) {
	ann := User{core.AccountSpec{Name: "ann"}, hashed("old")}
	r := newRig(t, ann)
	r.holdJobs = true
	early := r.login(loopback, "ann", "old")
	ann.Secret = hashed("new")
	r.admit(r.Venue.ids[:1], []User{ann})
	r.holdJobs = false
	r.run()
	early.expect("+the password has changed|end")
	r.login(loopback, "ann", "old").expect("JA|end")
	r.login(loopback, "ann", "new").expect("A")
}

func TestTheTimeAllowedForSilenceCanBeSet(t *testing.T) {
	r := newRig(t)
	r.Limits.SilenceTimeout = 25 * time.Second
	p := r.login(loopback, "demo", "demo")
	if r.wait(24 * time.Second); p.ended {
		t.Error("it was dropped early")
	}
	if r.wait(2 * time.Second); !p.ended {
		t.Error("it was not dropped")
	}
}
