package coretest_test

import (
	"fmt"
	"log"
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/coretest"
)

func commands(config coretest.Config) (list [500]core.Command) {
	flow := coretest.NewFlow(config)
	for i := range list {
		list[i] = flow.Next()
	}
	return list
}

func TestSeedDecidesTheFlow(t *testing.T) {
	first := commands(coretest.Config{Seed: 1, WholeDay: true})
	if first != commands(coretest.Config{Seed: 1, WholeDay: true}) {
		t.Error("one seed gave two flows")
	}
	if first == commands(coretest.Config{Seed: 2, WholeDay: true}) {
		t.Error("two seeds gave one flow")
	}
}

func TestContinuousFlowKeepsToItsCommands(t *testing.T) {
	for seed := range uint64(50) {
		for _, c := range commands(coretest.Config{Seed: seed}) {
			switch c.Kind {
			case core.Enter, core.Cancel, core.Replace, core.SetQuote, core.SetBands, core.ReportSale:
			default:
				t.Fatalf("seed %d gave %s", seed, c.Kind)
			}
			if c.Instructions >= core.Market {
				t.Fatalf("seed %d gave an order with %s", seed, c.Instructions)
			}
		}
	}
}

func Example() {
	engine, err := core.New(core.Config{MaxOrders: 1024})
	if err != nil {
		log.Fatal(err)
	}
	flow := coretest.NewFlow(coretest.Config{Seed: 7, WholeDay: true})
	for _, c := range flow.Setup() {
		engine.Apply(nil, &c)
	}
	var events []core.Event
	for range 1000 {
		c := flow.Next()
		events = engine.Apply(events[:0], &c)
		flow.Observe(events)
	}
	fmt.Println("traded:", engine.Status().LastMatch > 0)
	// Output: traded: true
}

func TestNoMistakesAreNeverMalformed(t *testing.T) {
	for seed := range uint64(40) {
		engine, err := core.New(core.Config{MaxOrders: 1024, MaxSymbols: 4, MaxAccounts: 8})
		if err != nil {
			t.Fatal(err)
		}
		flow := coretest.NewFlow(coretest.Config{Seed: seed, WholeDay: true, NoMistakes: true, Symbols: []core.SymbolSpec{{Name: "XYZ"}}})
		for _, c := range flow.Setup() {
			engine.Apply(nil, &c)
		}
		for range 500 {
			c := flow.Next()
			events := engine.Apply(nil, &c)
			flow.Observe(events)
			if len(events) == 0 || events[0].Kind != core.Rejected {
				continue
			}
			switch why := events[0].Reason; why {
			case core.BadQuantity, core.BadPrice, core.BadCombination, core.BadDisplaySize, core.BadCommand:
				t.Fatalf("seed %d: %+v is refused: %s", seed, c, why)
			}
		}
	}
}
