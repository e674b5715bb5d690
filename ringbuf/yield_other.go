//go:build !linux

package ringbuf

// Threads are not pinned here, so the system moves one that waits for a CPU.
func yieldCPU() {}
