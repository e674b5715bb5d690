package matcher_test

import (
	"testing"

	"golang.org/x/sys/unix"

	"github.com/plinth-exchange/plinth/core/matcher"
)

func TestTheMatchingThreadIsPinned(t *testing.T) {
	var allowed unix.CPUSet
	check(unix.SchedGetaffinity(0, &allowed))
	var cpus []int
	for cpu := 0; len(cpus) < allowed.Count(); cpu++ {
		if allowed.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	only := func(cpu int) (set unix.CPUSet) { set.Set(cpu); return set }
	for name, c := range map[string]struct {
		config matcher.Config
		want   unix.CPUSet
	}{
		"default":  {matcher.Config{}, only(cpus[len(cpus)-1])},
		"chosen":   {matcher.Config{CPU: &cpus[0]}, only(cpus[0])},
		"unpinned": {matcher.Config{Unpinned: true}, allowed},
	} {
		var got unix.CPUSet
		check(start(t, c.config).Inspect(ctx, func(matcher.View) { check(unix.SchedGetaffinity(0, &got)) }))
		if got != c.want {
			t.Errorf("%s: the thread may run on %x, want %x", name, got[0], c.want[0])
		}
	}
}
