package audit

import "github.com/plinth-exchange/plinth/core"

var (
	wideCollar  = core.CollarSpec{Floor: 15 * core.Cent, UpTo25: 1000, UpTo50: 500, Above50: 300}
	closeCollar = core.CollarSpec{Floor: 15 * core.Cent, UpTo25: 500, UpTo50: 200, Above50: 100}
)

const basisPoints = 10_000

// width is a collar's distance from a reference, rounded down and up.
func width(c core.CollarSpec, reference core.Price) (down, up int64) {
	share := c.Above50
	switch {
	case reference <= 25*core.Dollar:
		share = c.UpTo25
	case reference <= 50*core.Dollar:
		share = c.UpTo50
	}
	exact := max(int64(c.Floor)*basisPoints, int64(reference)*int64(share))
	return exact / basisPoints, (exact + basisPoints - 1) / basisPoints
}

// collar is the worst price that a Market order may get in this command.
func (m *market) collar(s side) level { return collarFrom(s, m.collarFrom[s]) }

func collarFrom(s side, reference core.Price) level {
	if reference == 0 {
		return noPrice
	}
	_, distance := width(wideCollar, reference)
	return s.level(reference) + level(distance) - 1
}

// fixCollars takes the references as a command begins.
func (m *market) fixCollars() {
	m.traded = false
	m.collarFrom = [2]core.Price{m.lastPrice(), m.lastPrice()}
}

// watchCollars follows the best quotes of a symbol that has never traded. Any that stood
// before the command's first trade will do, since when to look is a matter of procedure.
func (m *market) watchCollars() {
	if m.lastPrice() != 0 && !m.traded {
		return
	}
	for _, s := range sides {
		if m.traded && m.collarFrom[s] != 0 {
			continue
		}
		if quote := m.best(s.other()); collarFrom(s, quote) > m.collar(s) {
			m.collarFrom[s] = quote
		}
	}
}
