package schedule

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/server/internal/calendar"
)

// Timetable says when the sessions begin.
type Timetable struct {
	// Early, Core, Late and Close are times on a wall clock in New York, as the
	// time since midnight. A session that begins with the next one is left out.
	Early, Core, Late, Close time.Duration
	// Days are the trading days of the week. None means Monday to Friday.
	Days []time.Weekday
	// Holidays are dates without trading, written 2006-01-02.
	Holidays []string
}

// Validate says what is wrong with t.
func (t *Timetable) Validate() error {
	if !slices.IsSorted([]time.Duration{0, t.Early, t.Core, t.Late, t.Close, 24 * time.Hour}) || t.Early == t.Close {
		return errors.New("schedule: the times of early, core, late and closed must be in that order, within one day")
	}
	for _, day := range t.Days {
		if day < time.Sunday || day > time.Saturday {
			return fmt.Errorf("schedule: %d is not a day of the week", day)
		}
	}
	for _, holiday := range t.Holidays {
		if _, err := time.Parse(time.DateOnly, holiday); err != nil {
			return fmt.Errorf("schedule: holiday %q is not a date such as 2026-12-25", holiday)
		}
	}
	return nil
}

// on gives the moment at which New York's clocks show clock on the date of day.
func on(day time.Time, clock time.Duration) time.Time {
	year, month, date := day.In(calendar.NewYork).Date()
	return time.Date(year, month, date, 0, 0, int(clock/time.Second), 0, calendar.NewYork)
}

func (t *Timetable) trades(day time.Time) bool {
	day = day.In(calendar.NewYork)
	if slices.Contains(t.Holidays, day.Format(time.DateOnly)) {
		return false
	}
	if len(t.Days) == 0 {
		return day.Weekday() != time.Saturday && day.Weekday() != time.Sunday
	}
	return slices.Contains(t.Days, day.Weekday())
}

func (t *Timetable) sessionAt(now time.Time) core.Session {
	switch {
	case !t.trades(now) || now.Before(on(now, t.Early)) || !now.Before(on(now, t.Close)):
		return core.Closed
	case now.Before(on(now, t.Core)):
		return core.Early
	case now.Before(on(now, t.Late)):
		return core.Core
	}
	return core.Late
}

// endOfDay says when a day that was open at since is over: at that date's
// close or, if it has none left, when the next trading day begins.
func (t *Timetable) endOfDay(since time.Time) time.Time {
	if closing := on(since, t.Close); t.trades(since) && since.Before(closing) {
		return closing
	}
	day := on(since, 12*time.Hour).AddDate(0, 0, 1)
	for !t.trades(day) {
		day = day.AddDate(0, 0, 1)
	}
	return on(day, t.Early)
}
