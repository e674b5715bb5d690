package flow

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/plinth-exchange/plinth/core"
)

func generate(t *testing.T, shape string, seed uint64) *Flow {
	t.Helper()
	f, err := Generate(shape, seed, 0.002)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestRead(t *testing.T) {
	f, err := Read(strings.NewReader("day,70,B,5,100050\nIOC,9,sell,3,9999\nmove,70,,6,100000\ncancel,70\ncancel,8,,,\n"))
	if err != nil {
		t.Fatal(err)
	}
	want := &Flow{Numbers: []uint64{0, 70, 9}, Symbols: 1, Tick: 50, Messages: []Message{
		{Action: Enter, Order: 1, Symbol: 1, Side: core.Buy, Quantity: 5, Price: 100050},
		{Action: Enter, Order: 2, Symbol: 1, Side: core.Sell, Quantity: 3, Price: 9999, Instructions: core.IOC},
		{Action: Move, Order: 1, Quantity: 6, Price: 100000},
		{Action: Cancel, Order: 1},
		{Action: Cancel},
	}}
	if !reflect.DeepEqual(f, want) {
		t.Errorf("got %+v", f)
	}
	if got := f.Surround(); got != (core.Quote{Bid: 9900, Offer: 100100}) {
		t.Errorf("surrounded by %+v", got)
	}
}

func TestReadRefuses(t *testing.T) {
	for row, want := range map[string]string{
		"gtc,2,B,5,100000":  `line 2: action "gtc" is not day, ioc, cancel or move`,
		"day,1,B,5,100000":  "line 2: order 1 is entered a second time",
		"day,2,X,5,100000":  `line 2: side "X" is not B or S`,
		"day,2,B,0,100000":  `line 2: quantity "0" is not a whole number from 1 to 5000000, in plain digits`,
		"move,1,B,5,100001": `line 2: price "100001" is not on the $0.005 tick: it means $10.0001`,
		"cancel":            "line 2: order is missing: the columns are action,order,side,quantity,price",
	} {
		if _, err := Read(strings.NewReader("day,1,B,5,100000\n" + row)); err == nil || err.Error() != want {
			t.Errorf("%s: got %v", row, err)
		}
	}
}

func TestAShapeDependsOnlyOnItsSeedAndKeepsItsSize(t *testing.T) {
	for _, s := range shapes {
		var first, again, other bytes.Buffer
		f := generate(t, s.name, 1)
		if f.Write(&first) != nil || generate(t, s.name, 1).Write(&again) != nil || generate(t, s.name, 2).Write(&other) != nil {
			t.Fatal("cannot write")
		}
		if first.String() != again.String() || first.String() == other.String() {
			t.Errorf("%s does not follow its seed", s.name)
		}
		if timed := len(f.Messages) - f.Untimed; timed != 4000 || f.MostOpen() < f.Untimed || f.MostOpen() > f.Untimed+timed/40 {
			t.Errorf("%s: %d timed messages, %d orders at first, %d at most", s.name, timed, f.Untimed, f.MostOpen())
		}
	}
}

func TestFarRefsSpanTheRange(t *testing.T) {
	numbers := generate(t, "far-refs", 1).Numbers
	if last := numbers[len(numbers)-1]; last < math.MaxUint32/2 || last > math.MaxUint32 {
		t.Errorf("the last order is %d", last)
	}
}

func TestTheRulebookMixIsWhole(t *testing.T) {
	entered, total := map[core.Instructions]bool{}, 0
	for _, m := range generate(t, rulebookShape, 1).Messages {
		entered[m.Instructions] = true
	}
	for _, kind := range orderMix {
		if total += kind.percent; !entered[kind.instructions] {
			t.Errorf("no order is %q", kind.instructions)
		}
	}
	if total != 100 {
		t.Errorf("the shares add up to %d", total)
	}
}

func TestTheRulebookPlaysItsQuotesThereAndBack(t *testing.T) {
	quotes, err := ReadQuotes(strings.NewReader("millis,bid,offer\n1,100000,100200\n2,100100,100200\n3,100200,100200\n"))
	if err != nil {
		t.Fatal(err)
	}
	f, err := Rulebook(quotes, 1, 0.00007)
	if err != nil {
		t.Fatal(err)
	}
	var bids []core.Price
	for _, m := range f.Messages {
		if m.Action == Quote {
			bids = append(bids, m.Price)
		}
	}
	if want := []core.Price{100000, 100100, 100200, 100200, 100100, 100000, 100000}; !reflect.DeepEqual(bids, want) {
		t.Errorf("bids %v", bids)
	}
}

func TestAQuoteMayLackASideOrBoth(t *testing.T) {
	quotes, err := ReadQuotes(strings.NewReader("1,0,0\n2,0,100200\n3,100000,0.0\n4,0,0\n"))
	if want := []core.Quote{{}, {Offer: 100200}, {Bid: 100000}, {}}; err != nil || !reflect.DeepEqual(quotes, want) {
		t.Fatalf("got %v, %v", quotes, err)
	}
	f, err := Rulebook(quotes, 1, 0.00004)
	if err != nil {
		t.Fatal(err)
	}
	var played []core.Quote
	for _, m := range f.Messages {
		if m.Action == Quote {
			played = append(played, core.Quote{Bid: m.Price, Offer: m.Upper})
		} else if m.Price < 9*core.Dollar || m.Price > 11*core.Dollar {
			t.Errorf("far from the market: %+v", m)
		}
	}
	if !reflect.DeepEqual(played, quotes) {
		t.Errorf("played %v", played)
	}
}

func TestQuotesThatNoFlowReachesAreCheckedAndNotKept(t *testing.T) {
	quotes, err := ReadQuotes(strings.NewReader(strings.Repeat("1,1,2\n", 400_010) + "1,-1,2"))
	if len(quotes) != 400_000 || err == nil || !strings.HasPrefix(err.Error(), `line 400011: bid "-1"`) {
		t.Errorf("got %d quotes, %v", len(quotes), err)
	}
}
