package feed

import (
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/mold"
	"github.com/plinth-exchange/plinth/wire/soup"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

const (
	soon  = 100 * time.Millisecond
	never = time.Hour
)

func TestViewersAreBounded(t *testing.T) {
	t.Parallel()
	v := startVenueWith(t, Config{MaxViewers: 1}, define("XYZ"))
	first := dial(t, v.addrs.TCP, loginFrame("", 0))
	first.expect("A " + v.names.Name(1) + " 6")
	dial(t, v.addrs.Snapshot, nil).expect("+ the feed is at its limit of 1 connections, closed")
	check(t, first.Close())
	v.awaitNoViewers()
	dial(t, v.addrs.TCP, loginFrame("", 0)).expect("A " + v.names.Name(1) + " 6")
}

func (v *venue) awaitNoViewers() {
	v.t.Helper()
	for ctx := deadline(v.t); v.viewers.Load() > 0; time.Sleep(time.Millisecond) {
		check(v.t, ctx.Err())
	}
}

func TestAViewerWhoNeverLogsInIsDropped(t *testing.T) {
	t.Parallel()
	v := startVenueWith(t, Config{timeouts: timeouts{login: soon, silence: never, stall: never}}, define("XYZ"))
	heartbeat := soup.Append(nil, soup.TypeClientHeartbeat, nil)
	for _, sent := range [][]byte{nil, heartbeat, loginFrame("", 0)[:20]} {
		dial(t, v.addrs.TCP, sent).expect("+ no login in time, closed")
	}
	dial(t, v.addrs.Snapshot, nil).expect("+ no login in time, closed")
	v.awaitNoViewers()
}

func TestASilentViewerIsDropped(t *testing.T) {
	t.Parallel()
	v := startVenueWith(t, Config{timeouts: timeouts{login: never, silence: soon, stall: never}}, define("XYZ"))
	dial(t, v.addrs.TCP, loginFrame("", 0)).expect("A " + v.names.Name(1) + " 6, + no heartbeat in time, closed")
	v.awaitNoViewers()
}

// stallViewer logs in a viewer who then reads nothing, and sends it more than the sockets hold.
func (v *venue) stallViewer() {
	stuck := dial(v.t, v.addrs.TCP, loginFrame("", 0))
	stuck.expect("A " + v.names.Name(1) + " 6")
	check(v.t, stuck.Conn.(*net.TCPConn).SetReadBuffer(1))
	for ref := core.Ref(1); ref < 150_000; {
		var batch []core.Command
		for ; len(batch) < 1000; ref++ {
			batch = append(batch, order(ref, core.Buy, 100, 1000, 0), reduce(ref, 0))
		}
		v.do(batch...)
	}
}

func TestAViewerWhoStopsReadingHoldsUpNobody(t *testing.T) {
	v := startVenueWith(t, Config{timeouts: timeouts{login: never, silence: never, stall: never}}, define("XYZ"))
	v.stallViewer()
	subscribe(t, subscriber.Config{TCP: v.addrs.TCP}).agree(v)
}

func TestAViewerWhoStopsReadingIsDropped(t *testing.T) {
	v := startVenueWith(t, Config{timeouts: timeouts{login: never, silence: never, stall: soon}}, define("XYZ"))
	v.stallViewer()
	v.awaitNoViewers()
}

func TestSnapshotsWaitTheirTurn(t *testing.T) {
	t.Parallel()
	v := startVenueWith(t, Config{timeouts: timeouts{login: never, silence: never, stall: never}}, define("XYZ"))
	for range maxSnapshots {
		v.snapshots.turns <- struct{}{}
	}
	wait := func() *peer {
		viewer := dial(t, v.addrs.Snapshot, loginFrame("", 0))
		viewer.expect("A " + v.names.Name(1) + " 1")
		return viewer
	}
	check(t, wait().Close())
	v.awaitNoViewers()

	waiting := []*peer{wait(), wait()}
	for _, viewer := range waiting {
		if frame := viewer.frame(); frame != "H" {
			t.Fatalf("a viewer with no turn is sent %q", frame)
		}
	}
	<-v.snapshots.turns // the first must hand it on to the second
	for _, viewer := range waiting {
		viewer.expect(opening + ", G 6, Z, closed")
	}
}

// The bound is on the least time, which a busy machine cannot break.
func TestRetransmissionsAreRationed(t *testing.T) {
	t.Parallel()
	const windows, window, inFlight = 4, 300 * time.Millisecond, 50
	v, socket := startVenueWith(t, Config{requestWindow: window}, define("XYZ")), listenUDP(t)
	header := mold.Header{Session: mold.NewSession(v.names.Name(1)), Sequence: 1, Count: 1}
	start := time.Now()
	for range windows * requestsPerWindow / inFlight {
		for range inFlight {
			_, err := socket.WriteToUDPAddrPort(header.Append(nil), netip.MustParseAddrPort(v.addrs.Retransmit))
			check(t, err)
		}
		for range inFlight {
			if got := receive(t, socket); !strings.HasSuffix(got, " 1+1 S O") {
				t.Fatalf("the answer is %q", got)
			}
		}
	}
	// The first window began before the test did, and the last is not waited out.
	if took, least := time.Since(start), (windows-2)*window; took < least {
		t.Errorf("%d requests were answered in %v, want at least %v", windows*requestsPerWindow, took, least)
	}
}
