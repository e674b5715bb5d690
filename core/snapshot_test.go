package core_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/plinth-exchange/plinth/core" //nolint:revive // commands read best unqualified
)

func TestRestoredEngineGoesOnAlike(t *testing.T) {
	for seed := range uint64(90) {
		config := flowConfig
		config.Revision = min(FirstRevision+Revision(seed%5), NewestRevision())
		commands, _ := record(t, seed, config)
		original, _ := New(config)
		restored, _ := New(config)
		for i, c := range commands {
			sameEvents(t, seed, restored.Apply(nil, &c), original.Apply(nil, &commands[i]))
			if (uint64(i)+seed)%16 != 0 {
				continue
			}
			var err error
			if restored, err = Restore(restored.AppendSnapshot(nil), Config{Revision: FirstRevision}); err != nil {
				t.Fatalf("seed %d, command %d: %v", seed, i, err)
			}
			sameState(t, seed, restored, original)
		}
	}
}

func sameState(t *testing.T, seed uint64, got, want *Engine) {
	t.Helper()
	for id := range AccountID(flowConfig.MaxAccounts) {
		if got.Account(id) != want.Account(id) {
			t.Fatalf("seed %d: account %+v became %+v", seed, want.Account(id), got.Account(id))
		}
	}
	for id := range SymbolID(flowConfig.MaxSymbols) {
		a, _ := got.Symbol(id)
		if b, _ := want.Symbol(id); a != b || !slices.Equal(got.Book(id), want.Book(id)) {
			t.Fatalf("seed %d: symbol %+v became %+v, or its book changed", seed, b, a)
		}
	}
	a, b := got.Status(), want.Status()
	if !a.AuctionPending && len(got.Imbalances()) > 0 {
		t.Fatalf("seed %d: no auction is pending, yet there are imbalances", seed)
	}
	if a.AuctionPending = b.AuctionPending; a != b {
		t.Fatalf("seed %d: the status %+v became %+v", seed, b, a)
	}
}

func TestAnOrderKeepsItsMemoThroughARestore(t *testing.T) {
	v := small(t)
	order := v.order(Buy, 100, ten, 0)
	copy(order.Memo[:], "twelve bytes")
	v.do(order)
	restored, _ := Restore(v.AppendSnapshot(nil), Config{})
	replace := v.replacement(1, 200, ten)
	if restored.Apply(nil, &replace); replace.Memo != order.Memo {
		t.Errorf("the memo is %q", replace.Memo)
	}
}

func TestRestoreIntoOtherSizes(t *testing.T) {
	v := small(t)
	v.do(by(3, v.order(Buy, 500, ten, Reserve)))
	snapshot := v.AppendSnapshot(nil)
	for word, config := range map[string]Config{"orders": {MaxOrders: 2}, "symbols": {MaxSymbols: 1}, "accounts": {MaxAccounts: 3}} {
		if _, err := Restore(snapshot, config); err == nil || !strings.Contains(err.Error(), "more "+word) {
			t.Errorf("too few %s gave error %v", word, err)
		}
	}
	for _, size := range []int{3, 5000} {
		restored, err := Restore(snapshot, Config{MaxOrders: size})
		if err != nil || restored.Status().PoolSize != size || !slices.Equal(restored.Book(xyz), v.Book(xyz)) {
			t.Errorf("a pool of %d gave another engine, or error %v", size, err)
		}
	}
}

func snapshotOf(t testing.TB, seed uint64) []byte {
	commands, _ := record(t, seed, flowConfig)
	engine, _ := New(flowConfig)
	for i := range commands[:200] {
		engine.Apply(nil, &commands[i])
	}
	return engine.AppendSnapshot(nil)
}

func TestRestoreRefusesAnyOtherLength(t *testing.T) {
	snapshot := snapshotOf(t, 1)
	for size := range len(snapshot) {
		if _, err := Restore(snapshot[:size], Config{MaxOrders: 100}); err == nil {
			t.Fatalf("%d of %d bytes were accepted", size, len(snapshot))
		}
	}
	if _, err := Restore(append(snapshot, 0), Config{}); err == nil {
		t.Error("an extra byte was accepted")
	}
}

// Whatever Restore accepts must be an engine that can be listed and saved again.
func FuzzRestore(f *testing.F) {
	for seed := range uint64(8) {
		snapshot := snapshotOf(f, seed)
		f.Add(snapshot)
	}
	config := Config{MaxOrders: 200, MaxSymbols: 4, MaxAccounts: 8}
	f.Fuzz(func(t *testing.T, snapshot []byte) {
		engine, err := Restore(snapshot, config)
		if err != nil {
			return
		}
		again, err := Restore(engine.AppendSnapshot(nil), config)
		if err != nil {
			t.Fatal(err)
		}
		for id := range SymbolID(config.MaxSymbols) {
			if !slices.Equal(engine.Book(id+1), again.Book(id+1)) {
				t.Fatalf("book %d changed", id+1)
			}
		}
	})
}
