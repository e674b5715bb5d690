package ladder

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/plinth-exchange/plinth/core/internal/pool"
)

// The ladder must agree with a sorted map, in a pool with no room to spare.
func TestAgainstMap(t *testing.T) {
	const most = 60
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		centre := Rung(random.Uint32())
		pick := func() Rung { return centre ^ Rung(random.Uint32()>>random.IntN(33)) }
		p, l := NewPool(new(pool.Arena), most), Ladder{}
		levels, heads := map[Rung]Level{}, map[Rung]Head{}
		for step := Head(1); step < 1500; step++ {
			if rungs := slices.Sorted(maps.Keys(levels)); len(rungs) == most || len(rungs) > 0 && random.Uint64N(6) < 2+seed%3 {
				r := rungs[random.IntN(len(rungs))]
				if last := p.Close(&l, levels[r]); last != (len(levels) == 1) {
					t.Fatalf("seed %d: closing one of %d levels gave %t", seed, len(levels), last)
				}
				delete(levels, r)
				delete(heads, r)
			} else {
				r := pick()
				level, head := p.Open(&l, r)
				if *head != heads[r] {
					t.Fatalf("seed %d: level %d holds %d, want %d", seed, r, *head, heads[r])
				}
				*head, levels[r], heads[r] = step, level, step
			}
			checkOrder(t, &p, l, levels, heads)
			low, high, time := pick(), pick(), random.Uint64N(uint64(step))
			var below Rung
			var wantBelow Head
			wantEarlier := false
			for r, head := range heads {
				if r <= high && r >= below {
					below, wantBelow = r, head
				}
				wantEarlier = wantEarlier || r >= low && r <= high && uint64(head) < time
			}
			if got := p.AtOrBelow(l, high); got != wantBelow {
				t.Fatalf("seed %d: AtOrBelow(%d) = %d, want %d", seed, high, got, wantBelow)
			}
			if got := p.Earlier(l, Search{low, high, time}, headAsTime); got != wantEarlier {
				t.Fatalf("seed %d: Earlier(%d, %d, %d) = %t", seed, low, high, time, got)
			}
		}
	}
}

func headAsTime(h Head) uint64 { return uint64(h) }

func checkOrder(t *testing.T, p *Pool, l Ladder, levels map[Rung]Level, heads map[Rung]Head) {
	t.Helper()
	var got Head
	if len(levels) > 0 {
		got = p.Best(l)
	}
	for _, r := range slices.Backward(slices.Sorted(maps.Keys(levels))) {
		if got != heads[r] {
			t.Fatalf("walking down reached %d, want %d", got, heads[r])
		}
		got = p.Below(levels[r])
	}
	if got != 0 {
		t.Fatalf("found %d below the lowest level", got)
	}
}

func TestRepeatedSearchSkipsLevels(t *testing.T) {
	const levels = 10_000
	p, l := NewPool(new(pool.Arena), levels), Ladder{}
	for r := range Rung(levels) {
		_, head := p.Open(&l, r)
		*head = Head(r + 10)
	}
	visits := 0
	count := func(h Head) uint64 { visits++; return uint64(h) }
	search := Search{Low: 5, High: levels, Time: 10}
	if p.Earlier(l, search, count) || visits < levels-5 {
		t.Fatalf("the first search found something, or visited only %d levels", visits)
	}
	if visits = 0; p.Earlier(l, search, count) || visits > fan {
		t.Fatalf("the second search found something, or visited %d levels", visits)
	}
}
