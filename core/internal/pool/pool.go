// Package pool reserves large arrays whose pages cost nothing until they are
// used, so that a pool can be sized for the worst case.
package pool

import (
	"fmt"
	"os"
	"runtime"
	"unsafe"
)

// Below this size the Go heap is cheaper than a mapping.
const mapFrom = 2 << 20

// Pages says how an array will be used.
type Pages bool

// A Dense array fills from the front, or evenly, and gains from huge pages.
// They would waste memory on a Sparse one.
const (
	Dense  Pages = true
	Sparse Pages = false
)

// Arena owns arrays. They are valid only while it is reachable.
type Arena struct {
	// Err is the first failure of Make.
	Err error
}

// Make returns n zero values of T, which must hold no pointers. On failure it
// returns nil and sets a.Err.
func Make[T any](a *Arena, n int, pages Pages) []T {
	var zero T
	size := n * int(unsafe.Sizeof(zero))
	if size < mapFrom || !canMap {
		return make([]T, n)
	}
	memory, err := mapMemory(size, pages)
	if err != nil {
		if a.Err == nil {
			a.Err = fmt.Errorf("reserve %d MiB of address space: %w", size>>20, err)
		}
		return nil
	}
	runtime.AddCleanup(a, unmapMemory, memory)
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[0])), n)
}

// Touch faults in the pages of values, which must still be zero.
func Touch[T any](values []T) {
	var zero T
	for i := 0; i < len(values); i += max(1, os.Getpagesize()/int(unsafe.Sizeof(zero))) {
		values[i] = zero
	}
}
