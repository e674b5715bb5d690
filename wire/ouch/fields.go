package ouch

import (
	"bytes"
	"fmt"
	"strings"
	"time"
)

// Ref is an account's own number for an order. It rises strictly through the day.
type Ref uint32

// RouteID is the exchange's number for shares sent to the router.
type RouteID uint32

// OrderID is the exchange's number for an order.
type OrderID uint64

// MatchID numbers a trade. Both sides get the same one.
type MatchID uint64

// Quantity is a number of shares.
type Quantity uint32

// Price is a count of $0.0001.
type Price uint64

// The units of a Price, and the price that makes a Market order.
const (
	Cent   Price = 100
	Dollar Price = 10_000

	Market Price = 0x7FFFFFFF
)

// IsMarket reports whether p stands for a Market order, as Market and $200,000 do.
func (p Price) IsMarket() bool { return p == Market || p == 200_000*Dollar }

// String gives dollars with two to four decimals, or "market".
func (p Price) String() string {
	if p.IsMarket() {
		return "market"
	}
	text := fmt.Sprintf("%d.%04d", uint64(p/Dollar), uint64(p%Dollar))
	return strings.TrimSuffix(strings.TrimSuffix(text, "0"), "0")
}

// Time is nanoseconds since midnight in New York. It may pass 24 hours.
type Time uint64

// String gives the time of day, such as "09:30:00.000125000".
func (t Time) String() string { return time.Unix(0, int64(t)).UTC().Format("15:04:05.000000000") }

// Symbol is the name of a symbol, padded with spaces.
type Symbol [8]byte

// Firm is the name of a firm, padded with spaces.
type Firm [4]byte

// Account is the name of an account, padded with spaces.
type Account [8]byte

// ClOrdID is a client's own text for an order, padded with spaces.
type ClOrdID [14]byte

// NewSymbol pads name, and reports whether it fits.
func NewSymbol(name string) (s Symbol, ok bool) { ok = pad(s[:], name); return s, ok }

// NewFirm pads name, and reports whether it fits.
func NewFirm(name string) (f Firm, ok bool) { ok = pad(f[:], name); return f, ok }

// NewAccount pads name, and reports whether it fits.
func NewAccount(name string) (a Account, ok bool) { ok = pad(a[:], name); return a, ok }

// NewClOrdID pads text, and reports whether it fits.
func NewClOrdID(text string) (c ClOrdID, ok bool) { ok = pad(c[:], text); return c, ok }

func (s Symbol) String() string  { return unpad(s[:]) }
func (f Firm) String() string    { return unpad(f[:]) }
func (a Account) String() string { return unpad(a[:]) }
func (c ClOrdID) String() string { return unpad(c[:]) }

func pad(field []byte, text string) bool {
	copy(field, "              ")
	return copy(field, text) == len(text)
}

func unpad(field []byte) string { return string(bytes.TrimRight(field, " \x00")) }

// Side is the side of an order.
type Side byte

// The sides.
const (
	Buy             Side = 'B'
	Sell            Side = 'S'
	SellShort       Side = 'T'
	SellShortExempt Side = 'E'
)

// TimeInForce says how long an order lasts.
type TimeInForce byte

// The times in force. Both Day and DayExtended last through all sessions, except
// that Day is for the core session alone on an account with Nasdaq's meanings.
const (
	Day         TimeInForce = '0'
	IOC         TimeInForce = '3'
	DayExtended TimeInForce = '5'
)

// Display says whether an order is shown.
type Display byte

// The kinds of display. Plinth treats Attributable as Displayed.
const (
	Displayed    Display = 'Y'
	Attributable Display = 'A'
	Hidden       Display = 'N'
)

// Capacity is the part that a firm plays in an order. Plinth only echoes it.
type Capacity byte

// The capacities.
const (
	Agency        Capacity = 'A'
	Principal     Capacity = 'P'
	Riskless      Capacity = 'R'
	OtherCapacity Capacity = 'O'
)

// Flag is a yes or a no.
type Flag byte

// The values of a Flag.
const (
	Yes Flag = 'Y'
	No  Flag = 'N'
)

// Cross says which auction an order is for, if any.
type Cross byte

// The crosses.
const (
	Continuous Cross = 'N'
	OnOpen     Cross = 'O'
	OnClose    Cross = 'C'
)

// State is the state of an order as it is accepted.
type State byte

// Live is the only state that Plinth sends.
const Live State = 'L'

// Event is what a System message announces.
type Event byte

// The events.
const (
	StartOfDay Event = 'S'
	EndOfDay   Event = 'E'
)

// Liquidity is the part that an order played in a trade.
type Liquidity byte

// The parts. Away is Plinth's own.
const (
	Took          Liquidity = 'R'
	TookMidpoint  Liquidity = 'm'
	MadeDisplayed Liquidity = 'A'
	MadeHidden    Liquidity = 'J'
	MadeMidpoint  Liquidity = 'k'
	InOpening     Liquidity = 'O'
	InClosing     Liquidity = 'C'
	InReopening   Liquidity = 'H'
	Away          Liquidity = 'X' // filled by another market, through the router
)

// Taker reports whether l is a taker's, which is so once for each continuous trade.
func (l Liquidity) Taker() bool { return l == Took || l == TookMidpoint }
