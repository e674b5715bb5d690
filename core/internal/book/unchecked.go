//go:build (amd64 || arm64) && !purego

package book

import "unsafe"

// This file spares the engine its bounds checks. Every index is an ID or a level
// that a store has given out, or is checked before it reaches one. The purego
// tag builds checked.go in its place.

// Array is indexed like a slice, by any 32-bit number.
type Array[T any] = *[1 << 32]T

// NewArray shares the memory of values.
//
//go:nocheckptr
func NewArray[T any](values []T) Array[T] {
	return Array[T](unsafe.Pointer(unsafe.SliceData(values)))
}

// ids and nodes are Arrays that also spare the check for nil.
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

// slots finds the Piece at the front of each of the caller's structs.
type slots struct{ first unsafe.Pointer }

const slotSize = 128

func newSlots[T any](values []T, front func(*T) *Piece) slots {
	if one := new(T); unsafe.Sizeof(*one) != slotSize || unsafe.Pointer(front(one)) != unsafe.Pointer(one) {
		panic("book: the caller's piece must have 128 bytes, and a Piece first")
	}
	return slots{unsafe.Pointer(unsafe.SliceData(values))}
}

func (s slots) at(id ID) *Piece { return (*Piece)(unsafe.Add(s.first, uintptr(id)*slotSize)) }
