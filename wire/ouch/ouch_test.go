package ouch_test

import (
	"bytes"
	"fmt"
	"reflect"
	"testing"

	"github.com/plinth-exchange/plinth/wire/internal/pcap"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

func Example() {
	fill := ouch.Executed{Ref: 7, Quantity: 100, Price: 10*ouch.Dollar + 5*ouch.Cent, Liquidity: ouch.Took}
	wire := fill.Append(nil)

	var decoder ouch.Decoder
	reply, err := decoder.Reply(wire)
	if m, ok := reply.(*ouch.Executed); ok && err == nil {
		fmt.Println("order", m.Ref, "traded", m.Quantity, "at", m.Price)
	}
	// Output: order 7 traded 100 at 10.05
}

func TestRealPackets(t *testing.T) {
	for name, want := range map[string]ouch.Message{
		"EnterOrder": &ouch.Enter{
			Ref: 113, Side: ouch.SellShort, Quantity: 225, Symbol: ouch.Symbol([]byte("CVLT    ")), Price: 630_200,
			TimeInForce: ouch.Day, Display: ouch.Displayed, Capacity: ouch.Agency, ISO: ouch.No, Cross: ouch.Continuous,
			ClOrdID: ouch.ClOrdID([]byte("H8FUB8IV      ")),
			Options: ouch.Options{Given: ouch.Tags(ouch.TagFirm), Firm: ouch.Firm([]byte("LIME"))},
		},
		"CancelOrder": &ouch.Cancel{Ref: 7_679_601},
		"Canceled":    &ouch.Canceled{Time: 0x289B4D681317, Ref: 7_682_701, Quantity: 40, Reason: ouch.CanceledByUser},
		"OrderAccepted": &ouch.Accepted{
			Time: 0x289B4D64AF87, Ref: 7_682_701, Side: ouch.Buy, Quantity: 40, Symbol: ouch.Symbol([]byte("ADBE    ")),
			Price: 4_777_800, TimeInForce: ouch.DayExtended, Display: ouch.Displayed, OrderID: 0x0F56B4F5,
			Capacity: ouch.Agency, ISO: ouch.No, Cross: ouch.Continuous, State: ouch.Live,
			ClOrdID: ouch.ClOrdID([]byte("7682701       ")),
			Options: ouch.Options{Given: ouch.Tags(ouch.TagFirm, 18), Flaws: ouch.UnknownTag, Firm: ouch.Firm([]byte("MLRO"))},
		},
	} {
		packet := pcap.Payloads(t, "ouch/"+name+"Message.pcap")[0]
		frame, size, err := soup.Split(packet)
		if err != nil || size != len(packet) {
			t.Fatalf("%s: a frame of %d bytes in %d: %v", name, size, len(packet), err)
		}
		decode := (*ouch.Decoder).Request
		if frame.Type == soup.TypeSequenced {
			decode = (*ouch.Decoder).Reply
		}
		if got, err := decode(new(ouch.Decoder), frame.Payload); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
		// The accepted order has a tag that Plinth does not keep.
		if again := want.Append(nil); name != "OrderAccepted" && !bytes.Equal(again, frame.Payload) {
			t.Errorf("%s: captured %x, ours %x", name, frame.Payload, again)
		}
	}
}

func TestText(t *testing.T) {
	long, fits := ouch.NewSymbol("123456789")
	got := fmt.Sprintln(ouch.Price(100_250), ouch.Price(1), 10*ouch.Dollar, ouch.Market, 200_000*ouch.Dollar,
		ouch.Time(34_200_000_125_000), symbol, firm, account, clOrdID, long, fits,
		ouch.RejectPriceProtection, ouch.RejectReason(0x77), ouch.CanceledExpired)
	want := "10.025 0.0001 10.00 market market 09:30:00.000125000 XYZ AB demo1 mine 12345678 false price-protection code-0x77 expired\n"
	if got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}
