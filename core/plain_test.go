package core_test

import (
	"testing"

	. "github.com/plinth-exchange/plinth/core" //nolint:revive // commands read best unqualified
)

// With no room in the slice, every command takes the general path.
func TestPlainPathMatchesGeneralPath(t *testing.T) {
	for seed := range uint64(100) {
		commands, _ := record(t, seed, flowConfig)
		plain, _ := New(flowConfig)
		general, _ := New(flowConfig)
		room := make([]Event, 0, 1000)
		for i := range commands {
			sameEvents(t, seed, plain.Apply(room, &commands[i]), general.Apply(nil, &commands[i]))
		}
		if string(plain.AppendSnapshot(nil)) != string(general.AppendSnapshot(nil)) {
			t.Fatalf("seed %d: the states differ", seed)
		}
	}
}
