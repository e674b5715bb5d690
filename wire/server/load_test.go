package server_test

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// resting encodes count orders that never trade, with refs from first.
func resting(first ouch.Ref, count int) (b []byte) {
	for m := buy(first, 100, 1000); m.Ref < first+ouch.Ref(count); m.Ref++ {
		b = soup.End(m.Append(soup.Begin(b, soup.TypeUnsequenced)), len(b))
	}
	return b
}

func (p *peer) expectAccepted(first, last ouch.Ref) {
	p.t.Helper()
	var m ouch.Accepted
	for ref := first; ref <= last; ref++ {
		if b := p.raw(); b[0] != ouch.TypeAccepted || m.Decode(b) != nil || m.Ref != ref {
			p.t.Fatalf("got % x, want order %d accepted", b, ref)
		}
	}
}

// The replies are more than the sockets and the backlog hold, and the
// client reads none until it has sent all.
func TestAClientThatFallsBehindLosesNothing(t *testing.T) {
	const orders = 110_000
	p := start(t, server.Config{MaxBacklog: 64 << 10, StallTimeout: patience}).login("demo1")
	p.write(resting(1, orders))
	p.expectAccepted(1, orders)
	p.send(&ouch.MassCancel{Ref: orders + 1})
	p.expect(fmt.Sprintf("X %d [    ] [        ]", orders+1))
	for range orders {
		if b := p.raw(); b[0] != ouch.TypeCanceled {
			t.Fatalf("got % x, want a cancel", b)
		}
	}
	p.expectOnly()
}

func TestAClientThatStopsReadingIsDroppedAndResumes(t *testing.T) {
	const orders = 90_000
	v := start(t, server.Config{MaxBacklog: 64 << 10, StallTimeout: 200 * time.Millisecond})
	deaf, other := v.login("demo1"), v.login("demo2")
	_, err := deaf.conn.Write(resting(1, orders))
	for heartbeat := soup.Append(nil, soup.TypeClientHeartbeat, nil); err == nil; time.Sleep(10 * time.Millisecond) {
		other.expectOnly()
		_, err = deaf.conn.Write(heartbeat)
	}
	if os.IsTimeout(err) {
		t.Fatal("the client was never dropped")
	}
	check(t, v.Close())

	again := start(t, server.Config{Data: v.data}).resume("demo1", "", 2)
	var sending sync.WaitGroup
	defer sending.Wait()
	sending.Go(func() { _, _ = again.conn.Write(resting(1, orders)) }) // a failure shows as missing replies
	again.expectAccepted(1, orders)
}

// The flood never lets up by itself, so a server that served one client until
// it paused would never answer the other.
func TestAFloodDoesNotStarveAQuietClient(t *testing.T) {
	v := start(t, server.Config{})
	flooder, quiet := v.login("demo1"), v.login("demo2")
	var flood []byte
	for range 10_000 {
		flood = append(flood, frames(&ouch.Cancel{Ref: 1})...)
	}
	flooder.write(flood)
	ended := make(chan error, 1)
	go func() {
		var err error
		for err == nil {
			_, err = flooder.conn.Write(flood)
		}
		ended <- err
	}()
	for ref := range ouch.Ref(20) {
		quiet.send(buy(ref+1, 100, 1000))
		quiet.expectAccepted(ref+1, ref+1)
	}
	select {
	case err := <-ended:
		t.Fatalf("the flooder was cut off: %v", err)
	default:
	}
	check(t, flooder.conn.Close())
}

func TestAThousandClients(t *testing.T) {
	list := make([]server.Account, 1000)
	for i := range list {
		list[i].Name = fmt.Sprint("c", i)
	}
	v := start(t, server.Config{Accounts: accounts(list...), Sync: matcher.SyncOff})
	var peers []*peer
	for _, account := range list {
		peers = append(peers, v.login(account.Name))
	}
	for _, p := range peers {
		p.send(buy(1, 100, 1000))
	}
	for _, p := range peers {
		p.expect("A 1")
	}
}

// Connections come, go and are reset while the loop is too busy to leave its callback.
func TestABusyLoopStillServesComingsAndGoings(t *testing.T) {
	v := start(t, server.Config{Sync: matcher.SyncOff, Accounts: accounts(
		server.Account{Name: "busy"}, server.Account{Name: "brief", CancelOnDisconnect: true},
	)})
	busy, stop := v.login("busy"), make(chan struct{})
	var chatter sync.WaitGroup
	defer chatter.Wait()
	defer close(stop)
	chatter.Go(func() {
		for heartbeat := soup.Append(nil, soup.TypeClientHeartbeat, nil); ; time.Sleep(200 * time.Microsecond) {
			select {
			case <-stop:
				return
			default:
				_, _ = busy.conn.Write(heartbeat)
			}
		}
	})
	for ref := ouch.Ref(1); ref <= 30; ref++ {
		brief := v.login("brief")
		brief.send(buy(ref, 100, 1000))
		brief.expectAccepted(ref, ref)
		if ref%2 == 0 {
			check(t, brief.conn.(*net.TCPConn).SetLinger(0))
		}
		check(t, brief.conn.Close())
		v.awaitMetric("plinth_pool_used 0")
	}
}

func (v *venue) awaitMetric(line string) {
	v.t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		response, err := http.Get("http://" + v.Addrs().Admin + "/metrics")
		check(v.t, err)
		text, err := io.ReadAll(response.Body)
		if check(v.t, errors.Join(err, response.Body.Close())); strings.Contains(string(text), "\n"+line+"\n") {
			return
		}
	}
	v.t.Fatalf("the metrics never had %q", line)
}

// A fill is written to a connection that has just been reset, which closes it in
// the middle of a round. The next connection gets its number, and must lose no bytes.
func TestAResetConnectionTakesNothingFromTheNext(t *testing.T) {
	v := start(t, server.Config{LoginTimeout: 5 * time.Second, Sync: matcher.SyncWrite, Accounts: accounts(
		server.Account{Name: "taker"}, server.Account{Name: "maker"},
	)})
	taker := v.login("taker")
	for ref := ouch.Ref(1); ref <= 4000; ref++ {
		maker := v.login("maker")
		maker.send(buy(ref, 100, 1000))
		maker.expectAccepted(ref, ref)
		check(t, maker.conn.(*net.TCPConn).SetLinger(0))
		taker.send(sell(ref, 100, 1000))
		check(t, maker.conn.Close())
		taker.expectAccepted(ref, ref)
		taker.next()
	}
}
