package core

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Price is a count of $0.0001. Zero means that there is no price.
type Price int32

// The units and the range of a Price.
const (
	Cent     Price = 100
	Dollar   Price = 10_000
	MinPrice Price = 1
	MaxPrice Price = 199_999*Dollar + 99*Cent
)

// ErrPriceRange is what ParsePrice wraps for a number that is not a Price:
// negative, above MaxPrice, or finer than $0.0001.
var ErrPriceRange = errors.New("not a price from 0 to 199999.99 with at most four decimals")

// ParsePrice reads dollars written as "10", "10.5" or "0.9999".
func ParsePrice(text string) (Price, error) {
	unsigned, negative := strings.CutPrefix(text, "-")
	dollars, decimals, _ := strings.Cut(unsigned, ".")
	if digits := dollars + decimals; digits == "" || strings.Trim(digits, "0123456789") != "" {
		return 0, fmt.Errorf("%q is not a price such as 10.05", text)
	}
	decimals = strings.TrimRight(decimals, "0")
	if !negative && len(decimals) <= 4 {
		units, err := strconv.ParseInt(dollars+(decimals + "0000")[:4], 10, 32)
		if err == nil && Price(units) <= MaxPrice {
			return Price(units), nil
		}
	}
	return 0, fmt.Errorf("%q is %w", text, ErrPriceRange)
}

// String gives dollars with two to four decimals.
func (p Price) String() string { return Notional(p).String() }

// Times is the value of q shares at p.
func (p Price) Times(q Quantity) Notional { return Notional(p) * Notional(q) }

// Notional is an amount of money, as a count of $0.0001.
type Notional int64

const maxNotional Notional = math.MaxInt64

// String gives dollars with two to four decimals.
func (n Notional) String() string {
	sign, units := "", uint64(n)
	if n < 0 {
		sign, units = "-", -units
	}
	text := fmt.Sprintf("%s%d.%04d", sign, units/uint64(Dollar), units%uint64(Dollar))
	return strings.TrimSuffix(strings.TrimSuffix(text, "0"), "0")
}
