package journal_test

import (
	"fmt"
	"log"

	"github.com/plinth-exchange/plinth/core/journal"
)

func Example() {
	folder, err := journal.Open("testdata/v1/data")
	if err != nil {
		log.Fatal(err)
	}
	for entry, err := range folder.Entries() {
		if err != nil {
			log.Fatal(err)
		}
		for _, event := range entry.Outcomes {
			if event.Liquidity.Taker() {
				fmt.Printf("day %d: %d at %s\n", entry.Day, event.Quantity, event.Price)
			}
		}
	}
	// Output:
	// day 1: 60 at 10.01
	// day 2: 50 at 10.02
}
