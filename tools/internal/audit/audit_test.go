package audit_test

import (
	"flag"
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/tools/internal/audit"
)

const defaultCommands = 400_000

var (
	commandCount = flag.Int("commands", defaultCommands, "how many commands to audit")
	firstSeed    = flag.Uint64("seed", 1, "the seed of the first flow")
)

func TestFlows(t *testing.T) {
	tally, flows := audit.NewTally(), max(1, *commandCount/flowLength)
	failures := map[audit.Check]int{}
	for n := range flows {
		tr := trial{seed: *firstSeed + uint64(n)}
		for check, commands := range tr.play(tally) {
			if failures[check]++; failures[check] == 1 {
				t.Errorf("%s fails with -seed %d -commands %d:\n%s", check, tr.seed, flowLength, tr.report(check, commands))
			}
		}
	}

	// The flows seldom leave a Market order resting beyond the collar that its own fill has made.
	stranded := trial{}.start(tally)
	for _, c := range story(quote(950, 0), buy(100, 1080, 0), sell(300, 0, core.Market), hiders(buy(100, 900, core.IOC))) {
		for _, fault := range stranded.apply(c) {
			t.Errorf("%s: %s", fault.Check, fault.Detail)
		}
	}

	// A short run is for looking into one seed, and cannot reach everything.
	enough := func(what any, count, least int) {
		t.Helper()
		if count < least && *commandCount >= defaultCommands {
			t.Errorf("the flows reach %s only %d times", what, count)
		}
	}
	for _, check := range audit.Checks {
		t.Logf("check     %-33s %10d, failed in %d of %d flows", check, tally.Checked[check], failures[check], flows)
		enough(check, tally.Checked[check], 1)
	}
	for _, exception := range audit.Exceptions {
		t.Logf("exception %-33s %10d", exception, tally.Excused[exception])
		enough(exception, tally.Excused[exception], 1)
	}
	for _, secret := range audit.Secrets {
		t.Logf("withheld  %-33s %10d commands", secret, tally.Withheld[secret])
		enough(secret, tally.Withheld[secret], *commandCount/500)
	}
	t.Logf("twins differed in hidden orders, and agreed, over %d of %d commands", tally.Compared, flows*flowLength)
	enough("twins that differ in hidden orders", tally.Compared, *commandCount/4)
}
