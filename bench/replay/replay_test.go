package replay_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/plinth-exchange/plinth/bench/replay"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/server"
)

func Example() {
	file, err := replay.Read(strings.NewReader(`34200.1,1,11,100,100500,-1
34200.2,1,12,50,100000,1
34200.3,4,11,60,100500,-1
`))
	if err != nil {
		log.Fatal(err)
	}
	report, err := replay.Play(context.Background(), file, replay.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Trades, report.Shares, report.Bid, report.Offer)
	// Output: 1 60 10.00 10.05
}

func play(t *testing.T, text []byte, options replay.Options) (*replay.Report, error) {
	t.Helper()
	file, err := replay.Read(bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	return replay.Play(t.Context(), file, options)
}

const everyKind = `1,1,11,100,100500,-1
2,1,12,100,100500,-1
3,1,13,100,100000,1
4,4,11,30,100500,-1
# Order 11 has 70 shares, so this leaves 50.
5,2,11,20,100500,-1
# The real market passes over order 11; this one does not.
6,4,12,40,100500,-1
# Two fills: 10 shares and 5.
7,4,11,15,100500,-1
8,3,13,100,100000,1
9,3,99,100,100000,1
10,5,0,100,100225,1
11,7,0,0,-1,-1
12,1,14,7,99900,1
`

func TestEveryKindOfEvent(t *testing.T) {
	progress := 0
	got, err := play(t, []byte(everyKind), replay.Options{Progress: func(events int) { progress = events }})
	want := replay.Report{Events: 9, Skipped: 3, Trades: 4, Shares: 85, Executions: 3, SameOrder: 1, Resting: 2, Bid: 99900, Offer: 100500}
	if err != nil || *got != want || progress != 9 {
		t.Errorf("got %+v, %v, progress %d", got, err, progress)
	}
}

func TestAnAddThatMeetsAStaleOrderIsCounted(t *testing.T) {
	// Order 1 is deleted while it is not the best bid, for which a file of one level has no row.
	const oneLevel = "1,1,1,100,200000,1\n2,1,2,100,200100,1\n4,3,2,100,200100,1\n5,1,3,100,200000,-1\n6,4,3,100,200000,-1\n"
	if got, err := play(t, []byte(oneLevel), replay.Options{}); err != nil || got.Stale != 1 {
		t.Errorf("got %+v, %v", got, err)
	}
	// Here the file is whole: the real market filled order 2, and this one fills order 1.
	const outOfTurn = "1,1,1,100,200000,1\n2,1,2,100,200000,1\n3,4,2,100,200000,1\n4,3,1,100,200000,1\n5,1,3,100,200000,-1\n"
	if got, err := play(t, []byte(outOfTurn), replay.Options{}); err != nil || got.Trades != 2 || got.Stale != 0 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestOnARunningExchange(t *testing.T) {
	srv, err := server.Start(server.Config{Listen: "127.0.0.1:0", Sync: matcher.SyncOff})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = srv.Close() })
	options := replay.Options{Connect: srv.Addrs().OrderEntry, User: "demo1", Password: "demo"}
	for _, options.Symbol = range []string{"AAPL", "ibm"} {
		if got, err := play(t, []byte(everyKind), options); err != nil || got.Trades != 4 || got.Resting != 2 {
			t.Errorf("got %+v, %v", got, err)
		}
	}
	options.Symbol = "NOPE"
	if _, err := play(t, []byte(everyKind), options); err == nil || err.Error() != "line 1: the exchange rejected the order in NOPE: symbol" {
		t.Errorf("got %v", err)
	}
}

func TestAWrongRowNamesItsLine(t *testing.T) {
	for row, want := range map[string]string{
		"2,8,11,100,100500,1":   `line 2: type "8" is not a whole number from 1 to 7`,
		"2,1,12,100,100500,0":   `line 2: side "0" is not 1 for a buy or -1 for a sell`,
		"2,1,12,100,10.05,1":    `line 2: price "10.05" is not a whole number of $0.0001`,
		"2,1,1.2E+07,1,10000,1": `line 2: order "1.2E+07" is not a whole number`,
		"2,1,12,100":            "line 2: price is missing",
	} {
		if _, err := replay.Read(strings.NewReader("1,1,11,100,100500,-1\n" + row)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v", row, err)
		}
	}
}

func TestTheAAPLHour(t *testing.T) {
	text, err := os.ReadFile("../../../shared/data/AAPL_2012-06-21_34200000_37800000_message_50.csv")
	if err != nil {
		t.Skipf("needs LOBSTER's sample: %v", err)
	}
	want := replay.Report{
		Events: 89_712, Skipped: 2285, Trades: 4104, Shares: 349_714,
		Executions: 4055, SameOrder: 3989, Resting: 380, Bid: 5856900, Offer: 5859500,
	}
	if got, err := play(t, text, replay.Options{}); err != nil || *got != want {
		t.Errorf("got %+v, %v", got, err)
	}
}
