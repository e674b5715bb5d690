package itch_test

import (
	"fmt"
	"log"

	"github.com/plinth-exchange/plinth/wire/itch"
)

func Example() {
	sent := itch.Add{ID: 1, Side: itch.Buy, Shares: 100, Stock: itch.NewStock("XYZ"), Price: 10_0500}
	msg := sent.Append(nil)

	if msg[0] == itch.TypeAdd {
		var add itch.Add
		if err := add.Decode(msg); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%c %d %s at %d\n", add.Side, add.Shares, add.Stock, add.Price)
	}
	// Output: B 100 XYZ at 100500
}
