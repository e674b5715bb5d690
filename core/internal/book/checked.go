//go:build !(amd64 || arm64) || purego

package book

// Array is a plain slice here. See unchecked.go.
type Array[T any] = []T

// NewArray shares the memory of values.
func NewArray[T any](values []T) Array[T] { return values }

// slots finds the Piece at the front of each of the caller's structs.
type slots struct{ at func(ID) *Piece }

func newSlots[T any](values []T, front func(*T) *Piece) slots {
	return slots{func(id ID) *Piece { return front(&values[id]) }}
}
