package matcher_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
)

// churn gives orders near the touch, each of which is cancelled a hundred orders later.
func churn(count int) []core.Command {
	random, commands := rand.New(rand.NewPCG(1, 0)), []core.Command{defineXYZ}
	for ref := core.Ref(101); len(commands) < count; ref++ {
		c := order(1, ref, core.Buy+core.Side(ref%2))
		c.Price += core.Price(2*int(ref%2)-1) * core.Price(random.IntN(12)-1) * core.Cent
		copy(c.Label[:], "an order's name")
		commands = append(commands, c, core.Command{Kind: core.Cancel, Account: 1, Ref: ref - 100})
	}
	return commands[:count]
}

func (x *exchange) drive(commands []core.Command) {
	for len(commands) > 0 || !x.Idle() {
		commands = commands[x.Submit(commands[:min(len(commands), 128)]):]
		x.Await(50 * time.Microsecond)
		x.Poll(func(matcher.Message) {})
	}
}

// BenchmarkRecovery times a whole Start that replays a million commands and writes their history anew.
func BenchmarkRecovery(b *testing.B) {
	const count = 1_000_000
	config := matcher.Config{Dir: b.TempDir(), Sync: matcher.SyncWrite, SnapshotEvery: 2 * count}
	x := start(b, config)
	x.drive(churn(count))
	check(x.Close())
	for b.Loop() {
		b.StopTimer()
		check(os.Remove(must(filepath.Glob(filepath.Join(config.Dir, "snapshots", "*")))[1]))
		b.StartTimer()
		x := start(b, config)
		b.StopTimer()
		if check(x.Close()); x.Stats().Replayed != count {
			b.Fatalf("replayed %d commands", x.Stats().Replayed)
		}
		b.StartTimer()
	}
	b.ReportMetric(float64(b.N)*count/b.Elapsed().Seconds(), "commands/s")
}

// BenchmarkSnapshot gives the time for which a snapshot holds up matching, by the size of the book.
func BenchmarkSnapshot(b *testing.B) {
	for _, orders := range []int{1000, 100_000, 1_000_000} {
		b.Run(fmt.Sprintf("orders=%d", orders), func(b *testing.B) {
			x := start(b, matcher.Config{Dir: b.TempDir(), Sync: matcher.SyncWrite, Engine: core.Config{MaxOrders: 1 << 20}})
			commands := []core.Command{defineXYZ}
			for i := range orders {
				c := order(1, core.Ref(i+1), core.Buy)
				c.Price -= core.Price(i%500) * core.Cent
				commands = append(commands, c)
			}
			x.drive(commands)
			check(x.Snapshot(ctx))
			var pause time.Duration
			for b.Loop() {
				check(x.Snapshot(ctx))
				pause += x.Stats().SnapshotPause
			}
			b.ReportMetric(float64(pause.Microseconds())/float64(b.N), "pause-µs")
		})
	}
}

// BenchmarkCommand times a command from Submit to Poll, with no network.
func BenchmarkCommand(b *testing.B) {
	for _, mode := range modes {
		for name, window := range map[string]int{"one-in-flight": 1, "pipelined": 1 << 30} {
			b.Run(name+"/sync="+mode.String(), func(b *testing.B) {
				x, commands := start(b, matcher.Config{Dir: b.TempDir(), Sync: mode}), churn(b.N)
				runtime.GC()
				b.ReportAllocs()
				b.ResetTimer()
				for some := range slices.Chunk(commands, window) {
					x.drive(some)
				}
				b.StopTimer()
			})
		}
	}
}
