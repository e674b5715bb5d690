//go:build !(amd64 || arm64) || purego

package book

// The portable twin of unchecked.go.

type (
	ids   []ID
	nodes []node
)

func newIDs(values []ID) ids       { return values }
func newNodes(values []node) nodes { return values }

func (a ids) at(i uint32) *ID      { return &a[i] }
func (a nodes) at(id nodeID) *node { return &a[id] }

// Pool has the caller's pieces. Each has a Piece first.
type Pool[T any] struct{ values []T }

// At finds a piece.
func (p Pool[T]) At(id ID) *T { return &p.values[id] }

// slots finds the Piece at the front of each.
type slots struct{ at func(ID) *Piece }

func newPool[T any](values []T, front func(*T) *Piece) (Pool[T], slots) {
	return Pool[T]{values}, slots{func(id ID) *Piece { return front(&values[id]) }}
}
