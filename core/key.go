package core

import "github.com/plinth-exchange/plinth/core/internal/book"

// key is a price as one side sees it: the price for buys, and its negative for
// sells. Higher is more aggressive on both, and -k is the same price on the other side.
type key = book.Key

const (
	unlimited = book.Unlimited // no away quote, band or limit
	nowhere   = book.Nowhere   // no working or display price
)

// priceOf gives 0 for unlimited and nowhere.
func priceOf(k key) Price {
	size := max(k, -k)
	if size == unlimited {
		size = 0
	}
	return Price(size)
}

// inRange reports whether a key that was stepped back is still a price.
func inRange(k key) bool { return k != 0 && k >= -key(MaxPrice) }

// onGrid reports whether an order may have this price.
func onGrid(grid book.Grid, p Price) bool {
	return uint32(p-MinPrice) <= uint32(MaxPrice-MinPrice) && (grid.WholeTicks(key(p)) || p < Dollar)
}
