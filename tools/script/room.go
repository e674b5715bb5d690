package script

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/plinth-exchange/plinth/core"
)

// firstPool is small, since a pool for the largest script takes gigabytes of address space.
const firstPool = 1 << 10

// makeRoom moves to a larger engine well before this one is full, since one
// command can add routes for every open order.
func (v *venue) makeRoom() error {
	status := v.engine.Status()
	if status.PoolUsed <= status.PoolSize/4 || status.PoolSize == v.size.openOrders {
		return nil
	}
	larger, err := core.Restore(v.engine.AppendSnapshot(nil), core.Config{MaxOrders: min(2*status.PoolSize, v.size.openOrders), Explain: v.explain})
	if err != nil {
		// The engine's own advice is about a setting that scripts lack.
		return fmt.Errorf("no room for more than %d open orders: %w", status.PoolUsed, cmp.Or(errors.Unwrap(err), err))
	}
	v.engine = larger
	return nil
}
