package server_test

import (
	"io"
	"net"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// chores are the functions that may allocate while orders flow, since the clock
// or the runtime calls for them, or else a full segment of the log.
var chores = []string{
	"schedule.(*Scheduler).Run", "matcher.(*Matcher).prepareSegment", "server_test.profile",
	"server.(*Server).watchDisk",
	"store.(*LogReader).fill", // the mirror moves on to that segment
	"(*poolCommon).ticktock",  // a clock inside gnet
	"time.Sleep",              // once for each goroutine
	"runtime.acquireSudog", "runtime.allocm", "runtime.malg", "runtime.(*timers).addHeap",
}

// Every allocation of the process is traced, with the metrics on and the feed
// going out both ways, and one outside the chores fails the flow. A buffer may still
// reach a new height, so a flow twice as long is then tried: what grows with the
// orders, even a slice, has to grow in that one too.
func TestOrdersAllocateNothing(t *testing.T) {
	if build, _ := debug.ReadBuildInfo(); slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector allocates by itself")
	}
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 1
	for _, sync := range []matcher.Sync{matcher.SyncFsync, matcher.SyncWrite, matcher.SyncOff} {
		t.Run(sync.String(), func(t *testing.T) {
			trade := newTrader(t, sync)
			for range 5 {
				trade(1000) // grows the buffers
			}
			var found map[string]int64
			for rounds := 300; rounds <= 4800; rounds *= 2 {
				if found = allocations(rounds, func() { trade(1); trade(20) }); len(found) == 0 {
					return
				}
			}
			for stack, count := range found {
				t.Errorf("%d allocations in\n%s", count, stack)
			}
		})
	}
}

// newTrader starts a server, and returns a function that makes batch trades and reads their replies.
func newTrader(t *testing.T, sync matcher.Sync) func(batch int) {
	line, err := net.ListenPacket("udp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { check(t, line.Close()) })
	srv, err := server.Start(server.Config{
		Listen: "127.0.0.1:0", Feed: line.LocalAddr().String(), Data: t.TempDir(), Sync: sync,
	})
	check(t, err)
	t.Cleanup(func() { check(t, srv.Close()) })
	viewer, err := net.Dial("tcp", srv.Addrs().FeedTCP)
	check(t, err)
	t.Cleanup(func() { check(t, viewer.Close()) })
	_, err = viewer.Write(loginFrame("anyone", "", "", 0))
	check(t, err)
	go func() { _, _ = io.Copy(io.Discard, viewer) }()

	p := (&venue{Server: srv, t: t}).login("demo1")
	pair := []*ouch.Enter{sell(0, 100, 1000, with(ouch.Options{GroupID: 1, PostOnly: 'P'})), buy(0, 100, 1000)}
	heartbeat := soup.Append(nil, soup.TypeClientHeartbeat, nil)
	var ref ouch.Ref
	var b []byte
	return func(batch int) {
		b = b[:0]
		for i := range 2 * batch {
			ref++
			pair[i%2].Ref = ref
			b = soup.End(pair[i%2].Append(soup.Begin(b, soup.TypeUnsequenced)), len(b))
		}
		if _, err := p.conn.Write(b); err != nil {
			t.Fatal(err)
		}
		if _, err := viewer.Write(heartbeat); err != nil {
			t.Fatal(err)
		}
		for i := range 4 * batch {
			if got := p.raw()[0]; got != "AAEE"[i%4] {
				t.Fatalf("reply %d is of type %c", i, got)
			}
		}
	}
}

// allocations counts, by their stacks, those that the rounds cause outside the chores.
func allocations(rounds int, round func()) map[string]int64 {
	before := profile()
	for range rounds {
		round()
	}
	after := profile()
	found := map[string]int64{}
	for record, count := range after {
		if count -= before[record]; count == 0 {
			continue
		}
		stack := functions(record.Stack())
		if !slices.ContainsFunc(chores, func(chore string) bool { return strings.Contains(stack, chore) }) {
			found[stack] += count
		}
	}
	return found
}

// profile counts the allocations so far by their stacks.
func profile() map[runtime.StackRecord]int64 {
	runtime.GC() // which brings the records up to date
	var records []runtime.MemProfileRecord
	n, complete := 0, false
	for !complete {
		records = make([]runtime.MemProfileRecord, 2*n)
		n, complete = runtime.MemProfile(records, true)
	}
	counts := map[runtime.StackRecord]int64{}
	for _, record := range records[:n] {
		counts[runtime.StackRecord{Stack0: record.Stack0}] += record.AllocObjects
	}
	return counts
}

func functions(stack []uintptr) string {
	var names []string
	for frames, more := runtime.CallersFrames(stack), true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		names = append(names, frame.Function)
	}
	return strings.Join(names, "\n")
}
