// Package replay plays real order flow, in LOBSTER's message format, through an
// exchange over TCP, and compares the fills with those of the real market.
//
// An add becomes a Day order, a partial cancel a reduction, a delete a cancel,
// and a displayed execution an IOC order from the other side.
package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

// batch bounds the events that are sent before their replies are read.
const batch = 512

var opposite = map[ouch.Side]ouch.Side{ouch.Buy: ouch.Sell, ouch.Sell: ouch.Buy}

// Options says where a file is played.
type Options struct {
	// Connect is the order entry address of a running exchange, where the
	// orders that are open at the end stay. Zero starts one for the purpose.
	Connect string
	// User and Password log in at Connect.
	User, Password string
	// Symbol is what the orders are for. Zero means AAPL.
	Symbol string
	// Progress, unless nil, is told how many events have been answered.
	Progress func(events int)
}

// Play plays f. It stops at an order that the exchange rejects.
func Play(ctx context.Context, f *File, options Options) (report *Report, err error) {
	options.Symbol = cmp.Or(options.Symbol, "AAPL")
	// The real market accepted these orders against a quote that the file lacks, so protection is off.
	symbol := core.SymbolSpec{Name: options.Symbol, Tick: tick, NoProtection: true}
	if err := symbol.Validate(); err != nil {
		return nil, err
	}
	login := client.Config{Addr: options.Connect, User: options.User, Password: options.Password, Flush: client.FlushWhenIdle}
	if options.Connect == "" {
		var srv *server.Server
		srv, err = server.Start(server.Config{Listen: "127.0.0.1:0", Sync: matcher.SyncOff, NoAdmin: true, Symbols: []core.SymbolSpec{symbol}})
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, srv.Close()) }()
		account := server.DemoAccounts()[0]
		login.Addr, login.User, login.Password = srv.Addrs().OrderEntry, account.Name, account.Password
	}
	c, err := client.Dial(ctx, login)
	if err != nil {
		return nil, err
	}
	p := newPlayer(c, f, options)
	err = p.play(ctx, f.events)
	// Letter case matters only when it tells two symbols apart.
	if capitals := strings.ToUpper(options.Symbol); p.unlisted && capitals != options.Symbol {
		options.Symbol = capitals
		p = newPlayer(c, f, options)
		err = p.play(ctx, f.events)
	}
	if err := cmp.Or(err, c.Close()); err != nil {
		return nil, err
	}
	p.report.summarize(p.open)
	return &p.report, nil
}

// An order is open, as far as the replies so far tell.
type order struct {
	event // its shares are those still open
	// target is, for an IOC order, the one that the real market filled.
	target ouch.Ref
	filled bool
}

type player struct {
	Options
	client   *client.Client
	refs     []ouch.Ref // by event.order
	ends     []int      // as in File
	open     map[ouch.Ref]*order
	report   Report
	unlisted bool // the exchange does not know the symbol
	// taker and match are of the last trade.
	taker *order
	match ouch.MatchID
	// wanted is the maker's fill that would show the last trade to be the real market's.
	wanted struct {
		ref   ouch.Ref
		match ouch.MatchID
	}
}

func newPlayer(c *client.Client, f *File, options Options) *player {
	return &player{
		Options: options, client: c, ends: f.ends, refs: make([]ouch.Ref, f.orders), open: map[ouch.Ref]*order{},
		report: Report{Events: f.Len(), Skipped: f.skipped},
	}
}

func (p *player) play(ctx context.Context, events []event) error {
	for i, e := range events {
		// A reduction names the shares that are left, so all earlier fills must be known.
		if e.kind == reduce || i%batch == 0 {
			if err := p.catchUp(ctx, i); err != nil {
				return err
			}
		}
		if err := p.send(e); err != nil {
			return err
		}
	}
	return p.catchUp(ctx, len(events))
}

func (p *player) send(e event) (err error) {
	ref := p.refs[e.order]
	switch e.kind {
	case add:
		p.refs[e.order], err = p.enter(&order{event: e}, 0)
	case execute:
		p.report.Executions++
		e.side = opposite[e.side]
		_, err = p.enter(&order{event: e, target: ref}, core.IOC)
	case remove:
		err = p.client.Cancel(ref)
	case reduce:
		if o := p.open[ref]; o != nil {
			err = p.client.Reduce(ref, o.shares-min(e.shares, o.shares))
		}
	}
	return err
}

func (p *player) enter(o *order, instructions core.Instructions) (ouch.Ref, error) {
	ref, err := p.client.Enter(client.Order{Symbol: p.Symbol, Side: o.side, Quantity: o.shares, Price: o.price, Instructions: instructions})
	p.open[ref] = o
	return ref, err
}

// catchUp reads the replies to all that has been sent.
func (p *player) catchUp(ctx context.Context, sent int) error {
	if err := cmp.Or(ctx.Err(), p.client.Query()); err != nil {
		return err
	}
	var rejection error
	for {
		reply, err := p.client.Receive(ctx)
		if err != nil {
			return cmp.Or(rejection, err)
		}
		switch m := reply.(type) {
		case *ouch.Executed:
			p.executed(m)
		case *ouch.Canceled:
			p.take(m.Ref, m.Quantity)
		case *ouch.Rejected:
			if o := p.open[m.Ref]; o != nil && rejection == nil {
				p.unlisted = m.Reason == ouch.RejectSymbol
				rejection = fmt.Errorf("line %d: the exchange rejected the order in %s: %s", o.line, p.Symbol, m.Reason)
			}
		case *ouch.QueryReply:
			if p.Progress != nil {
				p.Progress(sent)
			}
			return rejection
		}
	}
}

// executed relies on a trade's taker being told before its maker.
func (p *player) executed(m *ouch.Executed) {
	if o := p.open[m.Ref]; o != nil && m.Liquidity.Taker() {
		p.report.Trades++
		p.report.Shares += core.Volume(m.Quantity)
		if !o.filled && m.Quantity == o.shares {
			p.wanted.ref, p.wanted.match = o.target, m.Match
		}
		o.filled, p.taker, p.match = true, o, m.Match
	} else if m.Ref == p.wanted.ref && m.Match == p.wanted.match {
		p.report.SameOrder++
	} else if o != nil && m.Match == p.match && p.taker != nil && p.taker.kind == add && p.ends[o.order] > p.taker.line {
		// An order that the file has ended is here only because an earlier fill went to another.
		p.report.Stale++
	}
	p.take(m.Ref, m.Quantity)
}

// take ignores the orders that the account had before.
func (p *player) take(ref ouch.Ref, shares ouch.Quantity) {
	if o := p.open[ref]; o != nil {
		if o.shares -= shares; o.shares == 0 {
			delete(p.open, ref)
		}
	}
}
