package enginebench

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"math"

	"github.com/plinth-exchange/plinth/bench/internal/flow"
	"github.com/plinth-exchange/plinth/core"
)

// A record is the part of a command that a flow varies. Whole commands would
// take four times the memory, and reading them would be much of what is timed.
type record struct {
	kind         core.CommandKind
	side         core.Side
	reason       core.Reason // this and session are always 0, and let unpack move the first six fields as one word
	session      core.Session
	symbol       core.SymbolID
	account      core.AccountID
	ref, oldRef  core.Ref // a quote or bands has its place in tape.ranges as its ref
	quantity     core.Quantity
	price        core.Price
	instructions core.Instructions
	show         core.Quantity
}

type priceRange struct{ lower, upper core.Price }

// A tape is a flow as the commands that a client would send for it.
type tape struct {
	records []record
	ranges  []priceRange
}

// A tally is what the consumer of the events keeps: enough to show that two
// runs gave the same trades in the same order.
type tally struct {
	seen, trades int
	checksum     uint64
}

// A player sends records to an engine as the matcher does, and reads every event that comes back.
type player struct {
	engine   *core.Engine
	commands [batch]core.Command
	tally
}

// batch is how many commands are unpacked at once, as a gateway decodes them.
const batch = 64

func (p *player) play(records []record, ranges []priceRange) {
	for len(records) > 0 {
		commands := p.commands[:min(len(records), len(p.commands))]
		unpack(commands, records, ranges)
		records = records[len(commands):]
		for len(commands) > 0 {
			covered := p.engine.Prefetch(commands)
			p.apply(commands[:covered])
			commands = commands[covered:]
		}
	}
}

func unpack(commands []core.Command, records []record, ranges []priceRange) {
	records = records[:len(commands)]
	for i := range commands {
		cmd, r := &commands[i], &records[i]
		cmd.Kind, cmd.Side, cmd.Reason, cmd.Session, cmd.Symbol, cmd.Account = r.kind, r.side, r.reason, r.session, r.symbol, r.account
		cmd.Ref, cmd.OldRef = r.ref, r.oldRef
		cmd.Quantity, cmd.Price = r.quantity, r.price
		cmd.Instructions, cmd.Show = r.instructions, r.show
		if r.kind >= core.SetQuote {
			prices := ranges[r.ref]
			cmd.Ref, cmd.Quote.Bid, cmd.Quote.Offer = 0, prices.lower, prices.upper
			cmd.Bands = core.Bands{Lower: prices.lower, Upper: prices.upper}
		}
	}
}

func (p *player) apply(commands []core.Command) {
	for i := range commands {
		p.read(p.engine.Step(&commands[i]))
	}
}

func (t *tally) read(events []core.Event) {
	t.seen += len(events)
	for i := range events {
		if events[i].Kind == core.Executed {
			t.count(&events[i])
		}
	}
}

func (t *tally) count(e *core.Event) {
	if e.Liquidity.Taker() {
		t.trades++
		t.checksum = t.checksum*0x100000001b3 + uint64(e.Ref)<<32 + uint64(e.OtherRef) + uint64(e.Price.Times(e.Quantity))
	}
}

// A recorder makes a tape. Like a client, it must follow the engine's answers:
// a replace names a new ref, and a total that counts the shares already filled.
type recorder struct {
	*player
	tape
	flow    *flow.Flow
	orders  []clientOrder           // by flow.Order
	owners  map[core.Ref]flow.Order // of the orders that may be open
	lastRef core.Ref

	digest         hash.Hash
	shares         core.Volume
	rejected, idle int
}

type clientOrder struct {
	ref    core.Ref
	filled core.Quantity
}

func newRecorder(f *flow.Flow, p *player) *recorder {
	return &recorder{
		player: p, flow: f, tape: tape{records: make([]record, 0, len(f.Messages))},
		orders: make([]clientOrder, len(f.Numbers)), owners: map[core.Ref]flow.Order{}, digest: sha256.New(),
	}
}

func (r *recorder) record(m flow.Message) {
	order := &r.orders[m.Order]
	next := record{symbol: m.Symbol, account: account, ref: order.ref, quantity: m.Quantity, price: m.Price}
	switch m.Action {
	case flow.Enter:
		next.kind, next.side, next.instructions, next.ref = core.Enter, m.Side, m.Instructions, r.newRef(m.Order)
		if m.Instructions&core.Reserve != 0 {
			next.show = flow.Show
		}
	case flow.Cancel:
		next.kind, next.quantity = core.Cancel, 0
		delete(r.owners, order.ref)
	case flow.Reduce:
		next.kind = core.Cancel
	case flow.Move:
		next.kind, next.oldRef, next.ref, next.quantity = core.Replace, order.ref, r.newRef(m.Order), m.Quantity+order.filled
	case flow.Quote, flow.Bands:
		next.kind, next.ref = core.SetQuote, core.Ref(len(r.ranges))
		if m.Action == flow.Bands {
			next.kind = core.SetBands
		}
		r.ranges = append(r.ranges, priceRange{m.Price, m.Upper})
	}
	r.records = append(r.records, next)
	unpack(r.commands[:1], r.records[len(r.records)-1:], r.ranges)
	events := r.engine.Step(&r.commands[0])
	r.read(events)
	if len(events) == 0 && next.kind < core.SetQuote {
		r.idle++
	}
	for i := range events {
		r.follow(order, &events[i])
	}
}

// newRef gives an order its own number where refs allow that, so that numbers
// far apart stay far apart.
func (r *recorder) newRef(order flow.Order) core.Ref {
	r.lastRef++
	if number := r.flow.Numbers[order]; number <= math.MaxUint32-uint64(len(r.flow.Messages)) {
		r.lastRef = max(r.lastRef, core.Ref(number))
	}
	r.owners[r.lastRef] = order
	return r.lastRef
}

func (r *recorder) follow(order *clientOrder, e *core.Event) {
	switch e.Kind {
	case core.Accepted, core.Replaced:
		order.ref = e.Ref
	case core.Rejected:
		r.rejected++
	case core.Executed:
		owner := r.owners[e.Ref]
		r.orders[owner].filled += e.Quantity
		if e.Liquidity.Taker() {
			r.shares += core.Volume(e.Quantity)
			line := fmt.Appendf(nil, "%d,%d,%d,%d\n", r.flow.Numbers[owner], r.flow.Numbers[r.owners[e.OtherRef]], e.Quantity, e.Price)
			r.digest.Write(line)
		}
	}
}

func (r *recorder) sha256() string { return hex.EncodeToString(r.digest.Sum(nil)) }
