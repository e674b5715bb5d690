package mold_test

import (
	"fmt"
	"log"

	"github.com/plinth-exchange/plinth/wire/mold"
)

func Example() {
	header := mold.Header{Session: mold.NewSession("MONDAY"), Sequence: 7}
	datagram := header.Append(nil)
	datagram, _ = mold.AppendMessage(datagram, []byte("first"), 1400)
	datagram, _ = mold.AppendMessage(datagram, []byte("second"), 1400)

	var packet mold.Packet
	if err := packet.Decode(datagram); err != nil {
		log.Fatal(err)
	}
	for sequence, msg := range packet.Messages() {
		fmt.Println(packet.Session, sequence, string(msg))
	}
	// Output:
	// MONDAY 7 first
	// MONDAY 8 second
}
