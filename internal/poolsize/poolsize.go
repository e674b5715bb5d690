// Package poolsize has the limits of the order pool, for the engine and for those who size one.
package poolsize

// The default and the most.
const (
	Default = 1 << 20
	Most    = 30_000_000
)
