package core_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	. "github.com/plinth-exchange/plinth/core" //nolint:revive // commands read best unqualified
)

func TestPlainPathMatchesTheRules(t *testing.T) {
	for seed := range uint64(100) {
		commands, _ := record(t, seed, flowConfig)
		plain, _ := New(flowConfig)
		general, _ := New(flowConfig)
		for i, c := range commands {
			sameEvents(t, seed, plain.Step(&c), general.StepByRules(&commands[i]))
		}
		if string(plain.AppendSnapshot(nil)) != string(general.AppendSnapshot(nil)) {
			t.Fatalf("seed %d: the states differ", seed)
		}
	}
}

func TestTheEventsOfApplyAreTheCallers(t *testing.T) {
	v := small(t)
	first, second := v.order(Buy, 100, ten, 0), v.order(Buy, 200, ten, 0)
	events := v.Apply([]Event{{Kind: Halted}}, &first)
	want := slices.Clone(events)
	more := v.Apply(nil, &second)
	if sameEvents(t, 0, events, want); len(events) != 3 || events[0].Kind != Halted {
		t.Errorf("the events were not appended: %+v", events)
	}
	more[0].Open, more[1].Match = 1, 1
	third := v.order(Buy, 300, ten, 0)
	if got := v.Step(&third); got[0].Open != 0 || got[1].Match != 0 {
		t.Errorf("a change to earlier events shows in %+v", got)
	}
}

func TestTheEngineKeepsNoSliceOfTheCallers(t *testing.T) {
	v := small(t)
	order, unknown := v.order(Buy, 100, ten, Hidden), Command{Account: 1}
	events := v.Apply(make([]Event, 0, 16), &order)
	want := slices.Clone(events)
	v.Step(&unknown)
	sameEvents(t, 0, events, want)
}

func TestACommandForAnotherDayIsIgnored(t *testing.T) {
	v := small(t)
	v.want(v.order(Buy, 100, ten, 0), "accepted #1 100, rested #1 100")
	for _, cmd := range []Command{
		v.order(Buy, 100, ten, 0), v.order(Buy, 100, ten, Hidden), v.replacement(1, 200, ten), {Kind: Cancel, Account: 1, Ref: 1},
	} {
		cmd.Day = 2
		v.want(cmd, "")
	}
	v.want(Command{Kind: Cancel, Account: 1, Ref: 1, Day: 1}, "canceled #1 100 user")
}

func TestCheckFindsThatTheEventsOfStepWereChanged(t *testing.T) {
	v := small(t)
	order := v.order(Buy, 100, ten, 0)
	v.Step(&order)[0].Reason = ByUser
	if v.Check() == nil {
		t.Error("nothing was found")
	}
}

func TestPrefetchLooksAheadOnlyWhileItPays(t *testing.T) {
	v := newVenue(t, Config{MaxSymbols: 2, MaxAccounts: 2})
	looks := func(first Ref) (count int) {
		cancels := make([]Command, 32)
		for i := range cancels {
			cancels[i] = Command{Kind: Cancel, Account: 1, Ref: first + Ref(i)}
		}
		for range 64 {
			before := v.Prefetched()
			if v.Prefetch(cancels); v.Prefetched() != before {
				count++
			}
		}
		return count
	}
	v.stack(100, Buy, ten, 0)
	small := looks(1)
	v.stack(40_000, Buy, ten, 0)
	if old, young := looks(1), looks(40_000); small != 0 || old != 64 || young != 2 {
		t.Errorf("of 64 batches it looked at %d in a small book, %d for old orders and %d for young ones", small, old, young)
	}
}

func TestApplyLeavesRoomForLaterCommands(t *testing.T) {
	for _, kind := range []CommandKind{Enter, Query} {
		v := small(t)
		cmd := v.order(Buy, 100, ten, 0)
		cmd.Kind = kind
		if events := v.Apply(nil, &cmd); cap(events) < 256 {
			t.Errorf("%s leaves room for %d events", kind, cap(events))
		}
	}
}

// Prefetch reads memory unchecked, by numbers that no rule has passed yet.
func TestPrefetchTakesAnyCommandsAndChangesNothing(t *testing.T) {
	const orders = 20_000 // enough for it to look ahead
	v, random := newVenue(t, Config{MaxOrders: orders, MaxSymbols: 3, MaxAccounts: 4}), rand.New(rand.NewPCG(1, 0))
	v.spread(orders/2, Buy, mid, 0)
	v.spread(orders/2, Sell, mid+Cent, 0)
	before := v.AppendSnapshot(nil)
	number := func(usual uint32) uint32 {
		if random.IntN(4) == 0 {
			return random.Uint32()
		}
		return random.Uint32N(usual)
	}
	for range 3000 {
		commands := make([]Command, random.IntN(150))
		for i := range commands {
			commands[i] = Command{
				Kind: CommandKind(number(4)), Side: Side(number(5)), Symbol: SymbolID(number(5)), Account: AccountID(number(6)),
				Ref: Ref(number(orders)), OldRef: Ref(number(orders)), Price: Price(number(uint32(2 * mid))),
			}
		}
		if covered := v.Prefetch(commands); covered > len(commands) || covered == 0 && len(commands) > 0 {
			t.Fatalf("%d of %d commands were covered", covered, len(commands))
		}
	}
	if err := v.Check(); err != nil || !slices.Equal(v.AppendSnapshot(nil), before) {
		t.Errorf("the engine has changed: %v", err)
	}
}
