package replay

import (
	"io"
	"math"
	"strings"

	"github.com/plinth-exchange/plinth/bench/internal/table"
	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

// tick is the finer of the two that a symbol can have.
const tick = core.Cent / 2

// kind is LOBSTER's type of event. Types 5 to 7 are hidden executions,
// auctions and halts, none of which changes the displayed book.
type kind uint8

const (
	add kind = iota + 1
	reduce
	remove
	execute
	lastKind kind = 7
)

const (
	timeColumn = iota
	typeColumn
	orderColumn
	sharesColumn
	priceColumn
	sideColumn
)

var columns = []table.Column{
	{Names: []string{"time", "timestamp", "timesec", "seconds"}},
	{Names: []string{"type", "eventtype", "event"}},
	{Names: []string{"order", "orderid", "id"}},
	{Names: []string{"shares", "size", "quantity", "qty", "volume"}},
	{Names: []string{"price"}},
	{Names: []string{"side", "direction", "tradedirection"}},
}

type event struct {
	line   int
	order  int // counts the file's adds from 0
	price  ouch.Price
	shares ouch.Quantity
	kind   kind
	side   ouch.Side // of the resting order
}

// File is the part of a LOBSTER message file that can be replayed.
type File struct {
	events          []event
	orders, skipped int
	// ends holds, by order, the line on which the file takes its last share.
	ends []int
}

// Len counts the events that Play will send.
func (f *File) Len() int { return len(f.events) }

// Read reads a whole LOBSTER message file, so that a mistake is found before
// anything is sent. It skips types 5 to 7, and events on orders that were added
// before the file begins.
func Read(r io.Reader) (*File, error) {
	f, added := &File{}, map[int64]int{}
	err := table.Read(r, columns, func(row *table.Row) {
		row.Time(timeColumn)
		e := event{line: row.Line, kind: kind(row.Int(typeColumn, int64(add), int64(lastKind)))}
		if e.kind > execute {
			f.skipped++
			return
		}
		id := row.Int(orderColumn, 0, math.MaxInt64)
		e.shares, e.price, e.side = ouch.Quantity(row.Quantity(sharesColumn)), ouch.Price(row.Price(priceColumn, tick)), side(row)
		if e.kind == add {
			added[id] = f.orders
			f.orders++
		}
		var known bool
		if e.order, known = added[id]; known {
			f.events = append(f.events, e)
		} else {
			f.skipped++
		}
	})
	if err != nil {
		return nil, err
	}
	f.findEnds()
	return f, nil
}

func (f *File) findEnds() {
	f.ends = make([]int, f.orders)
	open := make([]ouch.Quantity, f.orders)
	for _, e := range f.events {
		switch left := &open[e.order]; {
		case e.kind == add:
			*left, f.ends[e.order] = e.shares, math.MaxInt
		case e.kind != remove && e.shares < *left:
			*left -= e.shares
		default:
			f.ends[e.order] = min(f.ends[e.order], e.line)
		}
	}
}

func side(row *table.Row) ouch.Side {
	// A word processor's minus sign, and a column of floats, say the same.
	switch strings.TrimSuffix(strings.Replace(row.Text(sideColumn), "\u2212", "-", 1), ".0") {
	case "1", "+1":
		return ouch.Buy
	case "-1":
		return ouch.Sell
	}
	row.Refuse(sideColumn, "1 for a buy or -1 for a sell")
	return 0
}
