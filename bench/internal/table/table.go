// Package table reads columns of text as programs and spreadsheets save them:
// separated by commas, semicolons, tabs, bars or spaces, quoted or not, with or
// without a title and a header, and with blank rows or # comments anywhere.
package table

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/plinth-exchange/plinth/internal/lines"
	"github.com/plinth-exchange/plinth/internal/memory"
)

const (
	// MaxRows bounds a table. One is refused sooner if memory runs short.
	MaxRows = 100_000_000
	// maxHeadings bounds the rows of words before the data, so that a file of
	// prose is refused near its top.
	maxHeadings = 4
)

// Column describes one column. Without a header, columns go by position.
type Column struct {
	// Names are what a header may call it, in lower case with only letters
	// and digits. Messages use the first.
	Names []string
	// Optional columns come last, and a header need not have them.
	Optional bool
}

// Read calls each for every row of data. It stops at the first row that
// fails, with an error that names the line.
func Read(r io.Reader, columns []Column, each func(*Row)) error {
	t := reader{row: Row{columns: columns}}
	for i := range columns {
		t.row.places = append(t.row.places, i)
	}
	var guard memory.Guard
	for in := lines.NewReader(r); ; {
		line, err := in.Next()
		switch {
		case errors.Is(err, io.EOF) && t.rows == 0:
			return fmt.Errorf("no rows of %s", t.row.layout())
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if t.row.Line = in.Number(); t.advance(line) {
			each(&t.row)
		}
		if err := cmp.Or(t.row.err, guard.Step()); err != nil {
			return in.Blame(err)
		}
	}
}

type reader struct {
	row            Row
	separator      rune
	headings, rows int
}

// advance takes the next line, and reports whether it is a row of data.
func (t *reader) advance(line string) bool {
	text := strings.TrimFunc(line, isPadding)
	// A comment needs its space, or a row that starts with a spreadsheet's #N/A would be lost.
	if text == "" || text == "#" || strings.HasPrefix(text, "# ") {
		return false
	}
	if t.rows == 0 {
		t.separator = separatorOf(text)
	}
	t.split(line)
	if t.row.err != nil || !slices.ContainsFunc(t.row.cells, func(cell string) bool { return cell != "" }) {
		return false
	}
	// No row of data starts with a column's name, but joined files repeat their header.
	if (t.rows == 0 || t.row.columns[0].calledBy(t.row.Text(0))) && t.heading() {
		return false
	}
	if t.rows++; t.rows > MaxRows {
		t.row.Failf("more than the limit of %d rows", MaxRows)
	}
	return t.row.err == nil
}

// isPadding includes the Ctrl-Z with which some Windows tools end a file.
func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\x1a' }

func separatorOf(line string) rune {
	separator, most := ' ', 0
	for _, candidate := range ";\t|," {
		if n := strings.Count(line, string(candidate)); n > most {
			separator, most = candidate, n
		}
	}
	return separator
}

func (t *reader) split(line string) {
	row := &t.row
	switch {
	case t.separator == ' ':
		row.cells = strings.Fields(line)
	case strings.Contains(line, `"`):
		quoted := csv.NewReader(strings.NewReader(line))
		quoted.Comma, quoted.LazyQuotes, quoted.TrimLeadingSpace = t.separator, true, t.separator != '\t'
		row.cells, row.err = quoted.Read()
	default:
		row.cells = row.cells[:0]
		for cell := range strings.SplitSeq(line, string(t.separator)) {
			row.cells = append(row.cells, cell)
		}
	}
	for i, cell := range row.cells {
		row.cells[i] = strings.TrimFunc(cell, isPadding)
	}
}

// heading reports whether the row is a title or a header. A header that names
// every column says where they are.
func (t *reader) heading() bool {
	row := &t.row
	if first := slices.Index(row.cells, "0"); first == 0 || first == 1 && row.cells[0] == "" {
		if numbered(row.cells[first:], len(row.columns)) { // as pandas names columns that have no names
			for i := range row.places {
				row.places[i] = first + i
			}
			return true
		}
	}
	if slices.ContainsFunc(row.cells, isNumber) || t.rows == 0 && t.headings == maxHeadings {
		return false
	}
	t.headings++

	places, moved, missing := make([]int, len(row.columns)), false, ""
	for i, column := range row.columns {
		places[i] = slices.IndexFunc(row.cells, column.calledBy)
		moved = moved || places[i] >= 0 && places[i] != i
		if places[i] < 0 && !column.Optional {
			missing = column.Names[0]
		}
	}
	if missing == "" {
		row.places = places
	} else if moved {
		row.Failf("the header has no column %q: the columns are %s", missing, row.layout())
	}
	return true
}

func numbered(cells []string, columns int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) >= columns
}

func isNumber(cell string) bool {
	_, err := strconv.ParseFloat(cell, 64)
	return err == nil
}

func (c Column) calledBy(cell string) bool {
	name := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, cell)
	return slices.Contains(c.Names, name)
}
