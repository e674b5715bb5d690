package coretest_test

import (
	"fmt"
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
	flow := coretest.NewFlow(coretest.Config{Seed: 7, Symbols: []core.SymbolSpec{{Name: "XYZ"}}})
	fmt.Println(flow.Setup()[0].Kind)
	// Output: define-symbol
}
