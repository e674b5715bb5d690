package core

import (
	"cmp"
	"fmt"
	"math"
	"runtime"

	"github.com/plinth-exchange/plinth/core/internal/grow"
	"github.com/plinth-exchange/plinth/core/internal/ladder"
	"github.com/plinth-exchange/plinth/core/internal/pool"
	"github.com/plinth-exchange/plinth/internal/poolsize"
	"github.com/plinth-exchange/plinth/internal/quirk"
)

// Config sizes an engine. Its pools take address space at once, and memory
// only as they fill.
type Config struct {
	// MaxOrders bounds the open orders, up to 30,000,000. A Reserve order
	// counts as three, and a route as one. Zero means 1,048,576.
	MaxOrders int
	// MaxSymbols bounds the symbols, up to 65,535. Zero means 16,384.
	MaxSymbols int
	// MaxAccounts bounds the accounts, up to 65,535. Zero means 4,096.
	MaxAccounts int
	// StartClosed starts the first day closed, not in the core session.
	StartClosed bool
	// Explain adds PassedOver events, at a cost in time.
	Explain bool
	// Prefault takes the memory for MaxOrders up front, so that orders do not
	// meet page faults.
	Prefault bool
	// Salt keys the order table. A secret random one stops clients from
	// choosing refs that collide. It changes no event.
	Salt uint64
	// Revision is that of the rules. Zero means the newest; an older one is for
	// replaying old commands. Restore keeps the snapshot's if that is newer.
	Revision Revision
}

const (
	defaultSymbols  = 1 << 14
	defaultAccounts = 1 << 12
)

// sequence orders what happens in the engine: entries and working times.
type sequence uint64

// Engine matches orders. Make one with New or Restore.
type Engine struct {
	events []Event // of the command in hand
	pieces piecePool
	orders orderTable
	// owned starts the list of each account's orders in each symbol.
	owned    []pieceID
	books    []*book // by SymbolID; 0 is nil
	accounts []account

	used      int // of config.MaxOrders
	clock     sequence
	lastShown OrderID
	lastMatch MatchID
	day       Day
	session   Session
	config    Config
	revision  Revision
	quirks    quirk.Set // of revision
	// commands counts those that may have needed a collar, to tell one from the next.
	commands uint64

	// auctionPending is set by whatever can make one so, and cleared by publishImbalances.
	auctionPending bool

	router      routerState
	symbols     map[string]SymbolID
	lastAccount AccountID // the highest defined

	// Scratch space. Each is filled and emptied within one command.
	low   batch      // Reserve orders to refill
	woken batch      // pieces that may move
	batch batch      // orders that a command handles in turn
	bids  []bid      // of an auction
	tried []Quantity // by order: the shares of an auction that are checked against dollar limits

	// By pieceID, for what few pieces need and none has room for.
	surplus    []Notional  // of an order with hasSurplus
	decrements []Quantity  // of an order with hasDecrements
	routedTo   []AccountID // of a route

	levels ladder.Pool
	arena  *pool.Arena
}

// New returns an engine with no symbols, on day 1.
func New(config Config) (*Engine, error) {
	config.MaxOrders = cmp.Or(config.MaxOrders, poolsize.Default)
	config.MaxSymbols = cmp.Or(config.MaxSymbols, defaultSymbols)
	config.MaxAccounts = cmp.Or(config.MaxAccounts, defaultAccounts)
	config.Revision = cmp.Or(config.Revision, NewestRevision())
	if err := cmp.Or(
		checkSize("Revision", int(config.Revision), int(NewestRevision())),
		checkSize("MaxOrders", config.MaxOrders, min(poolsize.Most, ladder.MaxLevels)),
		checkSize("MaxSymbols", config.MaxSymbols, math.MaxUint16),
		checkSize("MaxAccounts", config.MaxAccounts, int(routeAccount)),
	); err != nil {
		return nil, err
	}
	pieces := config.MaxOrders + 2 // the nil piece, and an IOC order at a full pool
	arena := new(pool.Arena)
	e := &Engine{
		pieces:     piecePool{all: pool.Make[piece](arena, pieces, pool.Dense)},
		levels:     ladder.NewPool(arena, pieces),
		orders:     newOrderTable(arena, config.MaxOrders, config.Salt),
		owned:      pool.Make[pieceID](arena, config.MaxAccounts*config.MaxSymbols, pool.Sparse),
		books:      []*book{nil},
		accounts:   make([]account, config.MaxAccounts),
		day:        1,
		session:    Core,
		config:     config,
		revision:   config.Revision,
		quirks:     quirk.Of(config.Revision),
		symbols:    map[string]SymbolID{},
		low:        pool.Make[batched](arena, pieces, pool.Sparse)[:0],
		woken:      pool.Make[batched](arena, pieces, pool.Sparse)[:0],
		batch:      pool.Make[batched](arena, pieces, pool.Sparse)[:0],
		bids:       pool.Make[bid](arena, pieces, pool.Sparse)[:0],
		tried:      pool.Make[Quantity](arena, pieces, pool.Sparse),
		surplus:    pool.Make[Notional](arena, pieces, pool.Sparse),
		decrements: pool.Make[Quantity](arena, pieces, pool.Sparse),
		routedTo:   pool.Make[AccountID](arena, pieces, pool.Sparse),
		arena:      arena,
	}
	if err := arena.Settle(); err != nil {
		return nil, fmt.Errorf("core: %w for an engine with max_orders = %d, of which a server has two: raise ulimit -v, or lower max_orders", err, config.MaxOrders)
	}
	if config.StartClosed {
		e.session = Closed
	}
	if config.Prefault {
		pool.Touch(e.pieces.all)
		pool.Touch(e.orders.buckets)
		e.levels.Touch()
	}
	return e, nil
}

// Prefault takes the memory for so many open orders, and for the accounts up to
// a number, so that orders do not meet page faults. Unlike other methods it may
// run on another goroutine, beside Apply. It needs Linux 5.14, and else does nothing.
func (e *Engine) Prefault(orders, accounts int) {
	defer runtime.KeepAlive(e)
	orders = min(max(orders, 0), len(e.pieces.all))
	pool.Populate(e.pieces.all[:orders])
	pool.Populate(e.orders.buckets)
	e.levels.Populate(orders)
	for id := 1; id <= accounts && id < len(e.accounts); id++ {
		pool.Populate(e.owned[id*e.config.MaxSymbols:][:1])
	}
}

func checkSize(name string, size, most int) error {
	if size < 1 || size > most {
		return fmt.Errorf("core: %s is %d: use 1 to %d", name, size, most)
	}
	return nil
}

// Apply carries out cmd and appends its events to events. It allocates only
// to define a symbol, or if events runs out of room.
func (e *Engine) Apply(events []Event, cmd *Command) []Event {
	if cmd.Day != 0 && cmd.Day != e.day {
		return events
	}
	if int(cmd.Account) < len(e.accounts) && len(events)+plainEvents <= cap(events) {
		switch a := &e.accounts[cmd.Account]; cmd.Kind {
		case Enter:
			return e.enterPlain(events, cmd, a)
		case Cancel:
			return e.cancelPlain(events, cmd, a)
		case Replace:
			return e.replacePlain(events, cmd, a)
		}
	}
	return e.applyGeneral(events, cmd)
}

func (e *Engine) applyGeneral(events []Event, cmd *Command) []Event {
	e.events = events
	e.commands++
	switch {
	case int(cmd.Account) >= len(e.accounts):
		e.reject(cmd, cmd.Ref, BadAccount)
	case cmd.Kind == Enter:
		e.enter(cmd)
	case cmd.Kind == Cancel:
		e.reduce(cmd)
	case cmd.Kind == Replace:
		e.replace(cmd)
	default:
		if reason := e.control(cmd); reason != 0 {
			e.reject(cmd, 0, reason)
		}
	}
	return e.events
}

// control carries out the commands other than the three busiest.
func (e *Engine) control(cmd *Command) Reason {
	switch cmd.Kind {
	case SetQuote, SetBands, ReportSale, Halt, Resume:
		return e.controlSymbol(cmd)
	case Refuse, Query, MassCancel, Disable, Enable, DefineAccount, Connect, Disconnect, Purge, Block, Unblock:
		return e.controlAccount(cmd)
	case RouteFill, RouteReturn:
		return e.answerRoute(cmd)
	case DefineSymbol:
		return e.defineSymbol(cmd.SymbolSpec)
	case SetSession:
		return e.setSession(cmd.Session)
	case Modify:
		e.modify(cmd)
	case RecallRoutes:
		e.recall()
	case Revise:
		return e.revise(cmd.Revision)
	case PublishImbalances:
		return e.publishImbalances(cmd)
	default:
		return BadCommand
	}
	return 0
}

func (e *Engine) tick() sequence {
	e.clock++
	return e.clock
}

// emit adds an event for the caller to fill in where it lies: building one
// elsewhere and copying it costs more. It is valid until the next emit.
func (e *Engine) emit(kind EventKind) *Event {
	e.events = append(grow.For(e.events, 1), Event{})
	event := &e.events[len(e.events)-1]
	event.Kind = kind
	return event
}

// report is emit for an event about the order of p.
func (e *Engine) report(kind EventKind, p *piece) *Event {
	event := e.emit(kind)
	event.about(kind, p)
	return event
}

func (event *Event) about(kind EventKind, p *piece) {
	event.Kind, event.Side = kind, p.side
	event.Symbol, event.Account, event.Ref = p.symbol, p.account, p.ref
}

func (e *Engine) reject(cmd *Command, ref Ref, reason Reason) *Event {
	event := e.emit(Rejected)
	event.Account, event.Ref, event.Symbol, event.Reason = cmd.Account, ref, cmd.Symbol, reason
	return event
}
