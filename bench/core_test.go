package bench_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/plinth-exchange/plinth/bench"
)

type coreReport struct {
	Trades, Shares, Rejected, Resting, Messages int

	NoEffect int     `json:"no_effect"`
	SHA256   string  `json:"trades_sha256"`
	Allocs   float64 `json:"allocs_per_message"`
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// decoded reads a report as a user of --json does.
func decoded[T any](t *testing.T, report fmt.Stringer, err error) (fields T) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(must(json.Marshal(report)), &fields); err != nil {
		t.Fatal(err)
	}
	return fields
}

func timed(t *testing.T, f bench.Flow, protection bool) coreReport {
	t.Helper()
	report, err := bench.Core(t.Context(), f, bench.CoreOptions{Runs: 1, Protection: protection})
	return decoded[coreReport](t, report, err)
}

func outsideData(t *testing.T, name string) io.Reader {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("../../shared/data", name))
	if err != nil {
		t.Skipf("needs outside data: %v", err)
	}
	return must(gzip.NewReader(bytes.NewReader(data)))
}

func TestAMoveGivesItsOpenQuantityAtTheBackOfTheQueue(t *testing.T) {
	got := timed(t, must(bench.ReadFlow(strings.NewReader(`action,order,side,quantity,price
day,9000000000,S,50,100000
day,7,S,10,100050
ioc,8,B,20,100000
move,9000000000,S,15,100050
ioc,500,B,12,100050
move,9000000000,S,4,100000
ioc,501,B,99,100000
move,9000000000,S,5,100000
cancel,7,,,
cancel,404,,,
ioc,502,B,99,200000
`))), false)
	trades := "8,9000000000,20,100000\n500,7,10,100050\n500,9000000000,2,100050\n501,9000000000,4,100000\n"
	if got.SHA256 != fmt.Sprintf("%x", sha256.Sum256([]byte(trades))) || got.Trades != 4 || got.Shares != 36 || got.NoEffect != 3 {
		t.Errorf("got %+v", got)
	}
}

func TestProtectionRefusesAWildOrder(t *testing.T) {
	f := must(bench.ReadFlow(strings.NewReader("day,1,S,100,100000\nioc,2,B,100,200000\n")))
	if off, on := timed(t, f, false), timed(t, f, true); off.Trades != 1 || on.Trades != 0 || on.Rejected != 1 {
		t.Errorf("off %+v, on %+v", off, on)
	}
}

func TestEachShapeTradesAlikeFromItsFileAndWithProtection(t *testing.T) {
	for _, shape := range []string{"plain", "deep", "wide", "far-refs", "end-prices", "any-price", "one-level"} {
		t.Run(shape, func(t *testing.T) {
			f := must(bench.GenerateFlow(bench.FlowOptions{Shape: shape, Seed: 1, Scale: 0.002}))
			want := timed(t, f, shape == "deep")
			if want.Trades == 0 || want.Rejected != 0 || want.Resting < f.Untimed()*9/10 {
				t.Errorf("got %+v", want)
			}
			var file bytes.Buffer
			if err := f.Write(&file); err != nil {
				t.Fatal(err)
			}
			if got := timed(t, must(bench.ReadFlow(&file)), false); got.SHA256 != want.SHA256 || got.Resting != want.Resting {
				t.Errorf("from the file %+v, want %+v", got, want)
			}
		})
	}
}

func TestTheRulebookFlowMostlyHasAnEffect(t *testing.T) {
	got := timed(t, must(bench.GenerateFlow(bench.FlowOptions{Shape: "rulebook", Seed: 1, Scale: 0.02})), false)
	if got.Trades < got.Messages/50 || got.Rejected > got.Messages/50 || got.NoEffect > got.Messages/5 || got.Resting < 50 {
		t.Errorf("got %+v", got)
	}
}

func TestTheRulebookFlowOnRealQuotes(t *testing.T) {
	quotes := outsideData(t, "ibm-2013-10-07-quotes.csv.gz")
	got := timed(t, must(bench.GenerateFlow(bench.FlowOptions{Quotes: quotes, Seed: 1, Scale: 0.02})), false)
	if got.Trades < got.Messages/100 || got.Rejected > got.Messages/50 {
		t.Errorf("got %+v", got)
	}
}

func TestQuotesGoOnlyWithTheRulebookShape(t *testing.T) {
	_, err := bench.GenerateFlow(bench.FlowOptions{Shape: "deep", Quotes: strings.NewReader("")})
	if want := `quotes drive the rulebook shape, not "deep"`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestThePublishedDigests(t *testing.T) {
	build, _ := debug.ReadBuildInfo()
	if testing.Short() || slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("plays six million messages, all on one goroutine")
	}
	for name, want := range map[string]coreReport{
		"normal":      {Trades: 62_474, Shares: 1_793_858, SHA256: "6d37560129f5958b4f9f57e5974fdb66eab9c82967a5c9e8460d1580207e5a86"},
		"static":      {Trades: 827, Shares: 24_200, SHA256: "4c128c3b144b7c1bc493a9ed849441ea3f370ffc9647f1a7451b8295c180e625"},
		"flash-crash": {Trades: 70_178, Shares: 2_034_869, SHA256: "e0148eac5a58337076350036fcd4e5e2d7d8ae1dfb2ef5936b61c16f2cf0f8cc"},
	} {
		t.Run(name, func(t *testing.T) {
			got := timed(t, must(bench.ReadFlow(outsideData(t, "flows/"+name+".csv.gz"))), false)
			if got.SHA256 != want.SHA256 || got.Trades != want.Trades || got.Shares != want.Shares {
				t.Errorf("got %+v", got)
			}
		})
	}
}
