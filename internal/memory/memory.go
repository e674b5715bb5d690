// Package memory lets a reader of input refuse it before memory runs out, which
// a Go program cannot survive.
package memory

import (
	"fmt"
	"runtime/metrics"
)

const (
	stepsPerLook = 1024
	// The runtime takes address space 64 MiB at a time.
	margin = 64 << 20
)

// Guard watches a heap that grows with the input. The zero value is ready.
type Guard struct {
	steps int
	safe  uint64 // the size of heap up to which the system need not be asked again
}

// Step is called for each item that is kept. It fails once a slice as large as
// the heap could not grow again.
func (g *Guard) Step() error {
	if g.steps++; g.steps%stepsPerLook != 0 {
		return nil
	}
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(heap)
	return g.check(heap[0].Value.Uint64(), spare)
}

func (g *Guard) check(heap uint64, spare func() uint64) error {
	if heap <= max(g.safe, margin/8) {
		return nil
	}
	if left := spare(); left < heap+heap/2+margin {
		return fmt.Errorf("too much input for the memory at hand: %d MiB are in use, and only %d MiB are left", heap>>20, left>>20)
	}
	g.safe = heap + heap/16
	return nil
}
