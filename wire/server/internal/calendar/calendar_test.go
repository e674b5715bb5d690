package calendar

import (
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
)

func TestSessionNames(t *testing.T) {
	if got := SessionName(12); got != "DAY0000012" {
		t.Errorf("day 12 is %q", got)
	}
	if day, ok := ParseSession("DAY0065535"); !ok || day != 65535 {
		t.Errorf("the last day is %d, %v", day, ok)
	}
	for _, name := range []string{"", "DAY0000000", "DAY12", "0000012", "DAY0065536", "DAY+000012"} {
		if day, ok := ParseSession(name); ok {
			t.Errorf("%q is day %d", name, day)
		}
	}
}

func TestClockFollowsNewYork(t *testing.T) {
	var clock Clock
	for _, c := range []struct{ utc, want string }{
		{"2026-01-05T14:30:00.000000001Z", "9h30m0.000000001s"},
		{"2026-07-06T13:30:00Z", "9h30m"},
		{"2026-07-07T03:59:59Z", "23h59m59s"},
		{"2026-07-07T04:00:00Z", "0s"},
		{"2026-03-08T06:59:00Z", "1h59m"},
		{"2026-03-08T07:00:00Z", "3h"},
	} {
		at, _ := time.Parse(time.RFC3339Nano, c.utc)
		want, _ := time.ParseDuration(c.want)
		if got := time.Duration(clock.SinceMidnight(core.Time(at.UnixNano()))); got != want {
			t.Errorf("%s is %s after midnight, want %s", c.utc, got, want)
		}
	}
}
