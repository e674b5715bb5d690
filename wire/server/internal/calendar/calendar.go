// Package calendar names trading days and tells the time as the wire does.
package calendar

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // for hosts without a zone database

	"github.com/plinth-exchange/plinth/core"
)

// NewYork is the exchange's time zone.
var NewYork = func() *time.Location {
	zone, err := time.LoadLocation("America/New_York")
	if err != nil {
		panic(err) // the database is linked in
	}
	return zone
}()

const sessionPrefix = "DAY"

// SessionName gives the SoupBinTCP and MoldUDP64 session of a day. It fills
// all ten bytes, so that padding cannot matter.
func SessionName(day core.Day) string { return fmt.Sprintf("%s%07d", sessionPrefix, day) }

// ParseSession reads what SessionName writes.
func ParseSession(name string) (core.Day, bool) {
	number, err := strconv.ParseUint(strings.TrimPrefix(name, sessionPrefix), 10, 16)
	day := core.Day(number)
	return day, err == nil && day != 0 && SessionName(day) == name
}

// Clock turns command times into wire timestamps. The zero value is ready.
type Clock struct {
	// Zones change only on the hour, so one lookup serves for a whole hour.
	hourStart, hourEnd, midnight core.Time
}

// SinceMidnight gives the time on a wall clock in New York, in nanoseconds.
func (c *Clock) SinceMidnight(t core.Time) uint64 {
	if t < c.hourStart || t >= c.hourEnd {
		c.setHour(t)
	}
	return uint64(t - c.midnight)
}

func (c *Clock) setHour(t core.Time) {
	const hour = core.Time(time.Hour)
	start := time.Unix(0, int64(t)).Truncate(time.Hour)
	c.hourStart = core.Time(start.UnixNano())
	c.hourEnd = c.hourStart + hour
	c.midnight = c.hourStart - core.Time(start.In(NewYork).Hour())*hour
}
