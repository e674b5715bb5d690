package lang

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/plinth-exchange/plinth/core"
)

// maxName bounds the name of an order or a firm, in bytes.
const maxName = 128

const none = "-"

func (p *parser) name() string { return p.checkName(p.next("a name")) }

func (p *parser) checkName(word string) string {
	unprintable := func(r rune) bool { return !unicode.IsGraphic(r) }
	if len(word) > maxName || strings.ContainsFunc(word, unprintable) {
		p.fail(word, "is not a name: use up to %d bytes of printable text", maxName)
	}
	return word
}

// shares reads a number, and reports whether it is whole and not negative. One
// too large for a Quantity is given as the largest.
func (p *parser) shares(word string) (shares core.Quantity, whole bool) {
	unsigned, negative := strings.CutPrefix(word, "-")
	units, decimals, _ := strings.Cut(unsigned, ".")
	if digits := units + decimals; digits == "" || strings.Trim(digits, "0123456789") != "" {
		p.fail(word, "is not a quantity such as 100")
		return 0, false
	}
	if negative || strings.Trim(decimals, "0") != "" {
		return 0, false
	}
	n, err := strconv.ParseInt("0"+units, 10, 32)
	if err != nil {
		return math.MaxInt32, true
	}
	return core.Quantity(n), true
}

// orderShares leaves a bad number for the venue to refuse.
func (p *parser) orderShares(word string) core.Quantity {
	if shares, _ := p.shares(word); shares != math.MaxInt32 {
		return shares
	}
	return 0
}

func (p *parser) quantity(word string, least core.Quantity) core.Quantity {
	shares, whole := p.shares(word)
	if !whole || shares < least || shares > core.MaxQuantity {
		p.fail(word, "is not a whole number from %d to %d", least, core.MaxQuantity)
	}
	return shares
}

// orderPrice leaves a bad number for the venue to refuse.
func (p *parser) orderPrice(word string) core.Price {
	price, err := core.ParsePrice(word)
	if err != nil && !errors.Is(err, core.ErrPriceRange) {
		p.fail(word, "is not a price such as 10.05")
	}
	return price
}

func (p *parser) price(word string) core.Price {
	price := p.orderPrice(word)
	if price == 0 {
		p.fail(word, "is out of range: a price is from %s to %s, with at most four decimals", core.MinPrice, core.MaxPrice)
	}
	return price
}

func (p *parser) dollars(word string) core.Notional {
	const most = 1_000_000_000_000
	dollars, err := strconv.ParseUint(word, 10, 64)
	if err != nil || dollars < 1 || dollars > most {
		p.fail(word, "is not a whole number of dollars from 1 to %d", uint64(most))
		return 0
	}
	return core.Notional(dollars) * core.Notional(core.Dollar)
}

func (p *parser) priceOrNone(what string) core.Price {
	if word := p.next(what); word != none {
		return p.price(word)
	}
	return 0
}

// option splits a word such as lot=100, and gives the key in lower case with
// its "=". A key with a value may come once in a line.
func (p *parser) option() (word, key, value string) {
	word = p.next("an option")
	key, value, valued := strings.Cut(word, "=")
	key = strings.ToLower(key)
	if !valued {
		return word, key, ""
	}
	key += "="
	if value == "" {
		p.fail(word, "needs a value, with no space before it")
	}
	// Two self-trade modes are for the venue to refuse.
	if key != "stp=" {
		if slices.Contains(p.keys, key) {
			p.fail(word, "is the second %s of the line", key)
		}
		p.keys = append(p.keys, key)
	}
	return word, key, value
}
