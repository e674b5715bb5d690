// Package room watches the free space of the data folder, so that a disk that
// runs low stops new orders before it stops the cancels of those that are open.
package room

import (
	"context"
	"syscall"
	"time"
)

// State says how short of room the disk is.
type State uint8

// The states.
const (
	Ample State = iota
	// Low calls for the operator. Trading goes on.
	Low
	// CancelsOnly keeps the reserve for cancels, and for the snapshot of a clean stop.
	CancelsOnly
)

const (
	// baseReserve is for the next log segments, and what comes between two looks.
	baseReserve = 64 << 20
	// perOrder is for an order's cancel, its messages and its part of a snapshot.
	perOrder = 300
	// fastest is more than an exchange writes in a second.
	fastest = 1 << 30
)

// Space is the bytes of a file system.
type Space struct{ Free, Total int64 }

// Of measures the file system of a folder.
func Of(dir string) (Space, error) {
	var stat syscall.Statfs_t
	err := syscall.Statfs(dir, &stat)
	return Space{int64(stat.Bavail) * int64(stat.Bsize), int64(stat.Blocks) * int64(stat.Bsize)}, err //nolint:unconvert // the types differ by system
}

func (s Space) reserve(orders int) int64 { return min(baseReserve, s.Total/3) + perOrder*int64(orders) }

// Judge gives the state that follows was. Leaving one takes a quarter more room than entering it, so that it does not flicker.
func (s Space) Judge(was State, orders int) State {
	reserve := s.reserve(orders)
	under := func(state State, limit int64) bool { return s.Free < limit || was >= state && s.Free < limit+limit/4 }
	switch {
	case s.Total == 0: // the file system does not say
	case under(CancelsOnly, reserve):
		return CancelsOnly
	case under(Low, reserve+max(reserve/2, min(1<<30, s.Total/10))):
		return Low
	}
	return Ample
}

// Rest waits until the next look is due, which is sooner the less room there is.
// It reports false if ctx ends first.
func (s Space) Rest(ctx context.Context, orders int) bool {
	rest := time.Second
	if spare := s.Free - s.reserve(orders); spare > 0 && spare < fastest {
		rest = max(time.Duration(spare)*time.Second/fastest, 20*time.Millisecond)
	}
	select {
	case <-ctx.Done():
		return false
	case <-time.After(rest):
		return true
	}
}
