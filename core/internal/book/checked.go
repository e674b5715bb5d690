//go:build !(amd64 || arm64) || purego

package book

// Array is a plain slice here. See unchecked.go.
type Array[T any] = []T

// NewArray shares the memory of values.
func NewArray[T any](values []T) Array[T] { return values }

type (
	ids   []ID
	nodes []node
)

func newIDs(values []ID) ids       { return values }
func newNodes(values []node) nodes { return values }

func (a ids) at(i uint32) *ID      { return &a[i] }
func (a nodes) at(id nodeID) *node { return &a[id] }

// slots finds the Piece at the front of each of the caller's structs.
type slots struct{ at func(ID) *Piece }

func newSlots[T any](values []T, front func(*T) *Piece) slots {
	return slots{func(id ID) *Piece { return front(&values[id]) }}
}
