package core

import (
	"cmp"
	"slices"
)

// batch is a list of pieces to be handled in an order other than that in which
// they were found. Its capacity is that of the pool, and it is empty between commands.
type batch []batched

type batched struct {
	turn   sequence
	id     pieceID
	symbol SymbolID
}

func (b *batch) add(p *piece, turn sequence) { *b = append(*b, batched{turn, p.ID(), p.symbol()}) }

// drain empties b, and returns what it held by symbol and then by turn. The
// result lasts until the next add.
func (b *batch) drain() []batched {
	all := *b
	*b = all[:0]
	if len(all) > 1 {
		slices.SortFunc(all, func(x, y batched) int {
			if x.symbol != y.symbol {
				return int(x.symbol) - int(y.symbol)
			}
			return cmp.Compare(x.turn, y.turn)
		})
	}
	return all
}
