package flow

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/plinth-exchange/plinth/bench/internal/table"
	"github.com/plinth-exchange/plinth/core"
)

// fileTick is the tick of a flow file's symbols.
const fileTick = core.Cent / 2

const (
	actionColumn = iota
	orderColumn
	sideColumn
	quantityColumn
	priceColumn
	symbolColumn
)

var fileColumns = []table.Column{
	{Names: []string{"action"}},
	{Names: []string{"order", "orderid", "id"}},
	{Names: []string{"side"}},
	{Names: []string{"quantity", "qty", "shares", "size"}},
	{Names: []string{"price"}},
	{Names: []string{"symbol"}, Optional: true},
}

// Read reads a flow file.
func Read(r io.Reader) (*Flow, error) {
	in := fileReader{flow: newFlow(fileTick), orders: map[uint64]Order{}, symbols: map[string]core.SymbolID{}}
	if err := table.Read(r, fileColumns, in.message); err != nil {
		return nil, err
	}
	in.flow.Symbols = max(1, len(in.symbols))
	return in.flow, nil
}

type fileReader struct {
	flow    *Flow
	orders  map[uint64]Order
	symbols map[string]core.SymbolID
}

func (in *fileReader) message(row *table.Row) {
	var m Message
	switch strings.ToLower(row.Text(actionColumn)) {
	case "day":
		m.Action = Enter
	case "ioc":
		m.Action, m.Instructions = Enter, core.IOC
	case "cancel":
		m.Action = Cancel
	case "move":
		m.Action = Move
	default:
		row.Refuse(actionColumn, "day, ioc, cancel or move")
	}
	number := uint64(row.Int(orderColumn, 0, math.MaxInt64))
	m.Order = in.orders[number]
	if m.Action == Enter || m.Action == Move && row.Text(sideColumn) != "" {
		m.Side = side(row)
	}
	if m.Action != Cancel {
		m.Quantity, m.Price = row.Quantity(quantityColumn), row.Price(priceColumn, fileTick)
	}
	if m.Action != Enter {
		in.flow.Messages = append(in.flow.Messages, m)
		return
	}
	if m.Order != 0 {
		row.Failf("order %d is entered a second time", number)
	}
	m.Symbol = in.symbol(row)
	in.orders[number] = in.flow.enter(m, number).Order
}

func side(row *table.Row) core.Side {
	switch strings.ToUpper(row.Text(sideColumn)) {
	case "B", "BUY":
		return core.Buy
	case "S", "SELL":
		return core.Sell
	}
	row.Refuse(sideColumn, "B or S")
	return 0
}

func (in *fileReader) symbol(row *table.Row) core.SymbolID {
	name := row.Text(symbolColumn)
	id, known := in.symbols[name]
	if !known {
		if len(in.symbols) == math.MaxUint16 {
			row.Failf("more than the limit of %d symbols", math.MaxUint16)
		}
		id = core.SymbolID(len(in.symbols) + 1)
		in.symbols[strings.Clone(name)] = id // so as not to keep the whole line
	}
	return id
}

// Write writes f as a flow file.
func (f *Flow) Write(w io.Writer) error {
	if f.Rulebook {
		return errors.New("a flow file holds only plain orders, so the rulebook flow cannot be written as one")
	}
	out := bufio.NewWriter(w)
	line := []byte("action,order,side,quantity,price")
	if f.Symbols > 1 {
		line = append(line, ",symbol"...)
	}
	for _, m := range f.Messages {
		if _, err := out.Write(append(line, '\n')); err != nil {
			return err
		}
		line = f.appendLine(line[:0], m)
	}
	_, err := out.Write(append(line, '\n'))
	return errors.Join(err, out.Flush())
}

func (f *Flow) appendLine(line []byte, m Message) []byte {
	action, side := "day", 'B'
	if m.Action == Move {
		action = "move"
	} else if m.Instructions == core.IOC {
		action = "ioc"
	}
	if m.Side != core.Buy {
		side = 'S'
	}
	if m.Action == Cancel {
		line = fmt.Appendf(line, "cancel,%d,,,", f.Numbers[m.Order])
	} else {
		line = fmt.Appendf(line, "%s,%d,%c,%d,%d", action, f.Numbers[m.Order], side, m.Quantity, m.Price)
	}
	if f.Symbols > 1 {
		line = fmt.Appendf(line, ",S%d", m.Symbol)
	}
	return line
}
