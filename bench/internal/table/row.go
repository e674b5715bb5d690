package table

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/plinth-exchange/plinth/core"
)

// Row is one row of data. It keeps its first failure, so that a caller can
// read all the cells without checking each.
type Row struct {
	// Line counts from 1.
	Line int

	columns []Column
	places  []int // of each column among the cells; -1 if the file lacks it
	cells   []string
	err     error
}

// Failf ends the reading with an error about this row.
func (r *Row) Failf(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

// Refuse fails the row because a column does not hold what is wanted.
func (r *Row) Refuse(column int, wanted string) {
	name := r.columns[column].Names[0]
	if text := r.Text(column); text != "" {
		r.Failf("%s %.40q is not %s", name, text, wanted)
	} else {
		r.Failf("%s is missing: the columns are %s", name, r.layout())
	}
}

// Text gives a cell without its padding, or "" if the row lacks it.
func (r *Row) Text(column int) string {
	if place := r.places[column]; place >= 0 && place < len(r.cells) {
		return r.cells[place]
	}
	return ""
}

// Int gives a cell that must be a whole number from low to high.
func (r *Row) Int(column int, low, high int64) int64 {
	n, ok := whole(r.Text(column))
	if !ok || n < low || n > high {
		r.Refuse(column, fmt.Sprintf("a whole number from %d to %d, in plain digits", low, high))
		return low
	}
	return n
}

// Quantity gives a cell that must be the size of an order.
func (r *Row) Quantity(column int) core.Quantity {
	return core.Quantity(r.Int(column, 1, int64(core.MaxQuantity)))
}

// Price gives a cell that must be a count of $0.0001, and from $1.00 up a
// multiple of tick.
func (r *Row) Price(column int, tick core.Price) core.Price {
	n, ok := whole(r.Text(column))
	price := core.Price(n)
	switch {
	case !ok || n < int64(core.MinPrice) || n > int64(core.MaxPrice):
		r.Refuse(column, fmt.Sprintf("a whole number of $0.0001 from 1 to %d, in plain digits such as 100500 for $10.05", core.MaxPrice))
	case price >= core.Dollar && price%tick != 0:
		r.Refuse(column, fmt.Sprintf("on the $%s tick: it means $%s", tick, price))
	}
	return price
}

// PriceOrNone is Price, except that 0 means none.
func (r *Row) PriceOrNone(column int, tick core.Price) core.Price {
	if n, ok := whole(r.Text(column)); ok && n == 0 {
		return 0
	}
	return r.Price(column, tick)
}

// Time checks a cell that must be a time of day. Only the order of the rows
// counts, so any way of writing one will do.
func (r *Row) Time(column int) {
	if text := r.Text(column); text == "" || text[0] < '0' || text[0] > '9' || strings.Trim(text, "0123456789.,:+-eETZ ") != "" {
		r.Refuse(column, "a time, such as 34200.5")
	}
}

// whole also takes 100.0 and 100.00, as a column of floats is saved. It does
// not take 100.000, which is a hundred thousand in much of the world.
func whole(text string) (int64, bool) {
	if point := strings.IndexAny(text, ".,"); point >= 0 && (text[point+1:] == "0" || text[point+1:] == "00") {
		text = text[:point]
	}
	n, err := strconv.ParseInt(text, 10, 64)
	return n, err == nil
}

func (r *Row) layout() string {
	var names []string
	for _, column := range r.columns {
		if !column.Optional {
			names = append(names, column.Names[0])
		}
	}
	return strings.Join(names, ",")
}
