package table

import (
	"fmt"
	"strings"
	"testing"

	"github.com/plinth-exchange/plinth/core"
)

var columns = []Column{{Names: []string{"time"}}, {Names: []string{"shares", "size"}}, {Names: []string{"price"}}}

func read(text string) (string, error) {
	var got strings.Builder
	err := Read(strings.NewReader(text), columns, func(row *Row) {
		row.Time(0)
		fmt.Fprintf(&got, "%d@%s ", row.Quantity(1), row.Price(2, core.Cent))
	})
	return got.String(), err
}

func TestEveryLayoutGivesTheSameRows(t *testing.T) {
	for name, text := range map[string]string{
		"bare":            "1.5,100,100500\n2.5,7,9999",
		"header":          "Time,Size,Price\n1.5,100,100500\n2.5,7,9999\n",
		"unknown header":  "Zeit,Menge,Preis\n1.5,100,100500\n2.5,7,9999\n",
		"other order":     "price,note,time,size\n100500,a,1.5,100\n9999,b,2.5,7\n",
		"title":           "sep=;\nOrders, June 2012\n\ntime;size;price\n1,5;100;100500\n2,5;7;9999\n",
		"decimal commas":  "1,5;100,0;100500\n2,5;7,00;9999\n",
		"tabs":            "1.5\t100\t100500\n2.5\t7\t9999\n",
		"spaces":          "  1.5  100 100500\n  2.5    7   9999\n",
		"quoted":          "\"1.5\", \"100\",\"100500\"\n\"2,5\",7,9999\n",
		"blank rows":      "\n,,\n1.5,100,100500\n \n# note\n,,\n2.5,7,9999\n\x1a",
		"extra columns":   "1.5,100,100500,null\n2.5,7,9999,\n",
		"pandas":          ",0,1,2\n0,1.5,100.0,100500.0\n1,2.5,7.0,9999.0\n",
		"repeated header": "time,size,price\n1.5,100,100500\ntime,size,price\n2.5,7,9999\n",
	} {
		if got, err := read(text); got != "100@10.05 7@0.9999 " || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestAMistakeNamesItsLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "no rows of time,shares,price",
		"time,size,price\n":                    "no rows of time,shares,price",
		"1,100,100500\n\n2,ten,100500\n":       `line 3: shares "ten" is not a whole number from 1 to 5000000`,
		"1,1.000,100500\n":                     `line 1: shares "1.000" is not a whole number`,
		"1,100,10.05\n":                        `line 1: price "10.05" is not a whole number of $0.0001`,
		"1,100,4295067796\n":                   `line 1: price "4295067796" is not a whole number of $0.0001`,
		"1,100,100550\n":                       `line 1: price "100550" is not on the $0.01 tick`,
		"1,100\n":                              "line 1: price is missing",
		"#N/A,100,100500\n":                    `line 1: time "#N/A" is not a time`,
		"noon,100,100500\n":                    `line 1: time "noon" is not a time`,
		"price,size,when\n100500,100,1\n":      `line 1: the header has no column "time"`,
		"1,100,100500\nsome words\n":           `line 2: time "some words" is not a time`,
		strings.Repeat("some words\n", 9):      `line 5: time "some" is not a time`,
		"1,1,1\n" + strings.Repeat("1", 1<<21): "line 2: longer than",
	} {
		if _, err := read(text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
}
