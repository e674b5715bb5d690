// Package collar reads an auction's collar, as scripts and configurations write it.
package collar

import (
	"strings"

	"github.com/plinth-exchange/plinth/core"
)

// Parse reads a floor and three percentages, as in 0.15/10/5/3.
func Parse(text string) (c core.CollarSpec, ok bool) {
	const hundredth = core.Cent // percentages are read as if they were dollars
	parts := strings.Split(text, "/")
	floor, err := core.ParsePrice(parts[0])
	if err != nil || len(parts) != 4 {
		return c, false
	}
	for i, share := range []*uint16{&c.UpTo25, &c.UpTo50, &c.Above50} {
		percent, err := core.ParsePrice(parts[1+i])
		if err != nil || percent > 100*core.Dollar || percent%hundredth != 0 {
			return c, false
		}
		*share = uint16(percent / hundredth)
	}
	c.Floor = floor
	return c, c != core.CollarSpec{} // which would mean the default
}
