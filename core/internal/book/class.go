package book

import "math/bits"

// Class picks one of a side's ladders. It is below MaxClasses.
type Class uint8

// Commonest is the class to give most pieces. It is searched, and looked ahead in, more quickly.
const Commonest Class = 0

// MaxClasses is the number of bits in a ClassSet.
const MaxClasses = 64

// ClassSet has one bit for each class.
type ClassSet uint64

// AllClasses has every class.
const AllClasses = ^ClassSet(0)

// Set is the set that has only c.
func (c Class) Set() ClassSet { return 1 << (c % MaxClasses) }

// In reports whether set has c.
func (c Class) In(set ClassSet) bool { return set&(1<<(c%MaxClasses)) != 0 }

// Each visits the classes of set, lowest first.
func (set ClassSet) Each(yield func(Class) bool) {
	for set != 0 && yield(Class(bits.TrailingZeros64(uint64(set)))) {
		set &= set - 1
	}
}
