package demo_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/plinth-exchange/plinth/tools/demo"
)

// The tour's addresses and timings vary, so this prints only its headings.
func ExampleRun() {
	var tour strings.Builder
	if err := demo.Run(context.Background(), &tour, demo.Options{}); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(tour.String()) {
		if strings.HasPrefix(line, "==") {
			fmt.Print(line)
		}
	}
	// Output:
	// == Orders and fills ==
	// == The book, built from the feed ==
	// == An MPL-ALO order, Rule 7.31(d)(3)(E) ==
	// == Round trips over TCP in microseconds, with the journal off ==
}
