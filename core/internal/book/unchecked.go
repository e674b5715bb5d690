//go:build (amd64 || arm64) && !purego

package book

import "unsafe"

// This file spares the engine its bounds checks. Every index is an ID or a level
// that a store has given out, or is checked before it reaches one. The purego
// tag builds checked.go in its place.

// ids and nodes are arrays.
type (
	ids   struct{ first unsafe.Pointer }
	nodes struct{ first unsafe.Pointer }
)

func newIDs(values []ID) ids       { return ids{unsafe.Pointer(unsafe.SliceData(values))} }
func newNodes(values []node) nodes { return nodes{unsafe.Pointer(unsafe.SliceData(values))} }

func (a ids) at(i uint32) *ID { return (*ID)(unsafe.Add(a.first, uintptr(i)*unsafe.Sizeof(ID(0)))) }
func (a nodes) at(id nodeID) *node {
	return (*node)(unsafe.Add(a.first, uintptr(id)*unsafe.Sizeof(node{})))
}

const pieceSize = 128

// Pool has the caller's pieces. Each has 128 bytes, and a Piece first.
type Pool[T any] struct{ first unsafe.Pointer }

// At finds a piece.
func (p Pool[T]) At(id ID) *T { return (*T)(unsafe.Add(p.first, uintptr(id)*pieceSize)) }

// slots finds the Piece at the front of each.
type slots struct{ first unsafe.Pointer }

func (s slots) at(id ID) *Piece { return (*Piece)(unsafe.Add(s.first, uintptr(id)*pieceSize)) }

func newPool[T any](values []T, front func(*T) *Piece) (Pool[T], slots) {
	if one := new(T); unsafe.Sizeof(*one) != pieceSize || unsafe.Pointer(front(one)) != unsafe.Pointer(one) {
		panic("book: the caller's piece must have 128 bytes, and a Piece first")
	}
	first := unsafe.Pointer(unsafe.SliceData(values))
	return Pool[T]{first}, slots{first}
}
