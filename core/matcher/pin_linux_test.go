package matcher_test

import (
	"fmt"
	"os"
	"slices"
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
	host := t.TempDir()
	for _, cpu := range cpus {
		check(os.Mkdir(fmt.Sprint(host, "/cpu", cpu), 0o750))
	}
	expect := func(name string, config matcher.Config, want unix.CPUSet) *matcher.Matcher {
		config.Engine, config.Logger = small, quiet
		m := must(matcher.StartAmong(host, config))
		t.Cleanup(func() { check(m.Close()) })
		var got unix.CPUSet
		check(m.Inspect(ctx, func(matcher.View) { check(unix.SchedGetaffinity(0, &got)) }))
		if got != want {
			t.Errorf("%s: the thread may run on %x, want %x", name, got[0], want[0])
		}
		return m
	}
	expect("unpinned", matcher.Config{Unpinned: true}, allowed)
	first := expect("chosen", matcher.Config{CPU: &cpus[0]}, only(cpus[0]))
	for _, cpu := range slices.Backward(cpus[1:]) {
		expect("the last that is free", matcher.Config{}, only(cpu))
	}
	expect("none is free", matcher.Config{}, allowed)
	expect("chosen, though taken", matcher.Config{CPU: &cpus[0]}, only(cpus[0]))
	check(first.Close())
	expect("free again", matcher.Config{}, only(cpus[0]))
}
