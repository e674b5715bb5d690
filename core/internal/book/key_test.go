package book

import "testing"

// Stepping down the grid must meet every price, and one rung for each.
func TestGrid(t *testing.T) {
	const highest = 1_999_999_900
	for _, tick := range []Key{100, 50} {
		g := NewGrid(tick)
		for _, k := range []Key{highest, dollar + 1000, 400, -1, -dollar + 100, -highest + 40_000} {
			for range 300 {
				next := g.Below(k)
				if g.Floor(k) != k || g.rung(next) != g.rung(k)-1 {
					t.Fatalf("tick %d: %d has rung %d, and %d below it has %d", tick, k, g.rung(k), next, g.rung(next))
				}
				for between := next + 1; between < k; between++ {
					if g.WholeTicks(max(between, -between)) || g.Floor(between) != next || g.rung(between) != g.rung(next) {
						t.Fatalf("tick %d: %d is not treated as lying above %d", tick, between, next)
					}
				}
				k = next
			}
		}
	}
}
