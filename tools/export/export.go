// Package export writes out what a data folder holds: its commands, its trades
// and its feed. It never runs the engine, so a later change of a matching rule
// changes nothing that it writes.
package export

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
)

// Options says what to write.
type Options struct {
	// Day is the one day to write. Zero means all days, or for ITCH the latest.
	Day core.Day
	// JSON has Dump write an object on each line. False means text.
	JSON bool
}

// names are those that a log has defined so far.
type names struct{ log *journal.Log }

func (n names) symbol(id core.SymbolID) string   { return nameOf(n.log.Symbol(id), int(id)) }
func (n names) account(id core.AccountID) string { return nameOf(n.log.Account(id), int(id)) }

// nameOf gives "#7" for a number with no name, and nothing for 0.
func nameOf(name string, id int) string {
	if name != "" || id == 0 {
		return name
	}
	return "#" + strconv.Itoa(id)
}

// walk visits the entries of a day, or of all days for 0.
func walk(ctx context.Context, folder *journal.Folder, day core.Day, visit func(*journal.Entry, names) error) error {
	if day != 0 {
		if _, err := chooseDay(folder, day); err != nil {
			return err
		}
	}
	log, err := folder.Log(day)
	if err != nil {
		return err
	}
	for entry, err := range log.Entries() {
		if err != nil || (day != 0 && entry.Day > day) {
			return err
		}
		if err := context.Cause(ctx); err != nil {
			return err
		}
		if err := visit(&entry, names{log}); err != nil {
			return err
		}
	}
	return nil
}

// chooseDay checks that a day has begun, and takes 0 for the latest.
func chooseDay(folder *journal.Folder, day core.Day) (core.Day, error) {
	days, err := folder.Days()
	if err != nil {
		return 0, err
	}
	latest := slices.Max(append(days, 1))
	if day > latest {
		return 0, fmt.Errorf("there is no day %d: the latest is %d", day, latest)
	}
	return cmp.Or(day, latest), nil
}

func timeText(t core.Time) string {
	return time.Unix(0, int64(t)).UTC().Format("2006-01-02T15:04:05.000000000Z")
}

// clientID is the client's own name for an order, which the server keeps at the start of the label.
func clientID(c *core.Command) string {
	if c.Kind != core.Enter && c.Kind != core.Replace && c.Kind != core.Refuse {
		return ""
	}
	const length = 14
	return escape(strings.TrimRight(string(c.Label[:length]), " \x00"))
}

// escape writes as \xNN the backslash and all that is not printable ASCII,
// so that a client cannot send control codes to a terminal.
func escape(text string) string {
	var b strings.Builder
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' || c == '\\' {
			fmt.Fprintf(&b, `\x%02x`, c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}
