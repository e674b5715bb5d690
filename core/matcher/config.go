package matcher

import (
	"cmp"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/plinth-exchange/plinth/core"
)

// Config describes a matcher. The zero value runs one with no journal.
type Config struct {
	// Engine sizes the engine. In a folder that has a journal, a size of zero
	// keeps the size of the last run. A Salt of zero means a random one.
	Engine core.Config
	// Dir is the data folder, which is created if need be. Empty means none,
	// and implies SyncOff.
	Dir string
	// Sync says what an answered command survives. Zero is SyncFsync.
	Sync Sync
	// SnapshotEvery is the number of commands between snapshots. Zero means
	// 1,000,000, or four for each open order if that is more.
	SnapshotEvery int

	// CPU is where the matching thread is pinned. Nil means the last CPU that
	// the process is allowed.
	CPU *int
	// Unpinned leaves the thread to the system's scheduler.
	Unpinned bool
	// Wait is what the thread does when it has no commands. Zero is WaitPark.
	Wait Wait

	// Publish turns the events of a command into messages. It runs on the
	// matching thread, and in Start for each command that is replayed, so it
	// must depend only on its arguments. Nil publishes nothing.
	Publish func(cmd *core.Command, events []core.Event, out *Outbox)
	// Attach is shown each engine that Start builds, before any command goes to
	// Publish, for a publisher that keeps notes on it. It may be nil.
	Attach func(*core.Engine)
	// Setup runs at the end of Start, to bring symbols and accounts up to date.
	// What it applies is journaled; the messages go to the history but not to
	// Poll. The events are valid until the next apply. It may be nil.
	Setup func(engine *core.Engine, apply func(core.Command) []core.Event) error
	// Events has every event queued for PollEvents.
	Events bool
	// Wake is called when a caller of Await that was told false has something
	// to do, and when the matcher stops. It runs on one of the matcher's
	// threads, so it must be quick. It may be nil.
	Wake func()

	// Clock stamps commands, from several goroutines. Nil means the wall clock.
	Clock func() core.Time
	// Logger is told of recovery and of trouble with pinning. Nil means slog.Default().
	Logger *slog.Logger
}

func (c Config) withDefaults() (Config, error) {
	if c.Sync > SyncOff || c.Wait > WaitSpin || c.SnapshotEvery < 0 {
		return c, fmt.Errorf("matcher: sync %d, wait %d or snapshot interval %d is out of range", c.Sync, c.Wait, c.SnapshotEvery)
	}
	if c.Dir == "" {
		c.Sync = SyncOff
	}
	if c.Clock == nil {
		c.Clock = func() core.Time { return core.Time(time.Now().UnixNano()) }
	}
	c.Engine.Salt = cmp.Or(c.Engine.Salt, rand.Uint64())
	c.Logger = cmp.Or(c.Logger, slog.Default())
	return c, nil
}

// Sync says when the journal counts as having a command.
type Sync uint8

// The sync modes.
const (
	// SyncFsync waits for the disk, once for each group of commands. It survives a loss of power.
	SyncFsync Sync = iota
	// SyncWrite waits for the page cache. It survives a crash of the process.
	SyncWrite
	// SyncOff keeps no journal. Each start is a new exchange, whose history
	// lives in a scratch folder until Close.
	SyncOff
)

var syncNames = []string{"fsync", "write", "off"}

// ParseSync reads "fsync", "write" or "off".
func ParseSync(text string) (Sync, error) { return parse[Sync]("sync", syncNames, text) }

// String gives what ParseSync reads.
func (s Sync) String() string { return name(syncNames, s) }

// Wait says what the matching thread does when it has no commands.
type Wait uint8

// The wait modes.
const (
	// WaitPark spins briefly and then sleeps.
	WaitPark Wait = iota
	// WaitSpin never sleeps, and so takes a whole core.
	WaitSpin
)

var waitNames = []string{"park", "spin"}

// ParseWait reads "park" or "spin".
func ParseWait(text string) (Wait, error) { return parse[Wait]("wait", waitNames, text) }

// String gives what ParseWait reads.
func (w Wait) String() string { return name(waitNames, w) }

func parse[T ~uint8](what string, names []string, text string) (T, error) {
	if i := slices.Index(names, strings.ToLower(text)); i >= 0 {
		return T(i), nil
	}
	last := len(names) - 1
	return 0, fmt.Errorf("%q is not a %s mode: use %s or %s", text, what, strings.Join(names[:last], ", "), names[last])
}

func name[T ~uint8](names []string, value T) string {
	if int(value) < len(names) {
		return names[value]
	}
	return "unknown"
}

// limits size the queues between the threads. A Simulation shrinks them, so
// that a short run fills each one.
type limits struct {
	commands, batch, events, batches int // counts
	live, history, log, chunk        int // bytes
	firstSegment, largestSegment     int64
	oneGoroutine                     bool // even for recovery
}

var realLimits = limits{
	commands: 1 << 13, batch: 256, events: 1 << 14, batches: 1 << 12,
	live: 1 << 20, history: 4 << 20, log: 2 << 20, chunk: 64 << 10,
	firstSegment: 256 << 10, largestSegment: 8 << 20,
}
