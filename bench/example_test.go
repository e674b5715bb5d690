package bench_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/plinth-exchange/plinth/bench"
)

func ExampleCore() {
	flow, err := bench.ReadFlow(strings.NewReader("day,1,S,100,100500\nioc,2,B,60,100500\n"))
	if err != nil {
		log.Fatal(err)
	}
	report, err := bench.Core(context.Background(), flow, bench.CoreOptions{Runs: 1})
	if err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(report.String()) {
		if strings.HasPrefix(line, "trades") {
			fmt.Print(line)
		}
	}
	// Output: trades       1, for 60 shares; orders left resting: 1
}
