package calendar

import (
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
)

func TestSessionNames(t *testing.T) {
	sessions := NewSessions(core.Time(28 * time.Microsecond))
	if got := sessions.Name(12); got != "CBAAA00012" {
		t.Errorf("day 12 is %q", got)
	}
	if day, ok := sessions.Day("CBAAA65535"); !ok || day != 65535 {
		t.Errorf("the last day is %d, %v", day, ok)
	}
	for _, name := range []string{"", "CBAAA00000", "CBAAA12", "00012", "CBAAA65536", "CBAAA+0012", "DBAAA00012"} {
		if day, ok := sessions.Day(name); ok {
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
		if got := clock.Stamp(core.Time(at.UnixNano()), 0); got != want {
			t.Errorf("%s is %s after midnight, want %s", c.utc, got, want)
		}
	}
}
