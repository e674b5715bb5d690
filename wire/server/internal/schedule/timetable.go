package schedule

import (
	"cmp"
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
	// HalfDays are dates on which the late session begins at HalfLate, and the
	// day ends at HalfClose. Zero means 13:00 and 17:00, or the usual time if that is earlier.
	HalfDays            []string
	HalfLate, HalfClose time.Duration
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
	if late, closing := t.halfDay(); len(t.HalfDays) > 0 && (!slices.IsSorted([]time.Duration{t.Core, late, closing, 24 * time.Hour}) || t.Early == closing) {
		return errors.New("schedule: on a half day, core, late and closed must be in that order, within one day")
	}
	for _, date := range slices.Concat(t.Holidays, t.HalfDays) {
		if _, err := time.Parse(time.DateOnly, date); err != nil {
			return fmt.Errorf("schedule: %q is not a date such as 2026-12-25", date)
		}
	}
	return nil
}

func (t *Timetable) halfDay() (late, closing time.Duration) {
	return cmp.Or(t.HalfLate, min(13*time.Hour, t.Late)), cmp.Or(t.HalfClose, min(17*time.Hour, t.Close))
}

// ends gives the moments at which the core session and the day end, on the date of day.
func (t *Timetable) ends(day time.Time) (coreEnd, dayEnd time.Time) {
	late, closing := t.Late, t.Close
	if slices.Contains(t.HalfDays, day.In(calendar.NewYork).Format(time.DateOnly)) {
		late, closing = t.halfDay()
	}
	return on(day, late), on(day, closing)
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
	switch coreEnd, dayEnd := t.ends(now); {
	case !t.trades(now) || now.Before(on(now, t.Early)) || !now.Before(dayEnd):
		return core.Closed
	case now.Before(on(now, t.Core)):
		return core.Early
	case now.Before(coreEnd):
		return core.Core
	}
	return core.Late
}

// endOfDay says when an open day is over: at its date's close. If that has none
// left, the operator opened it, and it lasts until the next trading day begins.
func (t *Timetable) endOfDay(day record) time.Time {
	switch _, closing := t.ends(day.Since); {
	case t.trades(day.Since) && day.Since.Before(closing):
		return closing
	case day.InHours:
		return day.Since // a new timetable has taken its hours away
	}
	return t.nextOpening(day.Since)
}

// nextOpening is when the first trading day after now begins.
func (t *Timetable) nextOpening(now time.Time) time.Time {
	day := on(now, 12*time.Hour)
	for !t.trades(day) || !on(day, t.Early).After(now) {
		day = day.AddDate(0, 0, 1)
	}
	return on(day, t.Early)
}

// next gives the change that follows now, for an exchange that is in a session of that day.
func (t *Timetable) next(session core.Session, day record, now time.Time) (core.Session, time.Time) {
	if session == core.Closed {
		at := t.nextOpening(now)
		return t.sessionAt(at), at
	}
	end := t.endOfDay(day)
	coreEnd, _ := t.ends(now)
	for _, at := range []time.Time{on(now, t.Core), coreEnd} {
		if at.After(now) && at.Before(end) && t.sessionAt(at) > session {
			return t.sessionAt(at), at
		}
	}
	return core.Closed, end
}
