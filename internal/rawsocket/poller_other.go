//go:build !linux

package rawsocket

import (
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// Poller says which sockets have input. Outside Linux it asks about each one
// every time, and does not wait for parts of a millisecond.
type Poller struct {
	sockets     []unix.PollFd
	tags, ready []int
}

// NewPoller returns a Poller with no sockets.
func NewPoller() (*Poller, error) { return &Poller{}, nil }

// Watch has Wait give tag while s has input.
func (p *Poller) Watch(s Socket, tag int) error {
	p.sockets, p.tags = append(p.sockets, unix.PollFd{Fd: int32(s), Events: unix.POLLIN}), append(p.tags, tag)
	return nil
}

// Forget undoes Watch, if that was called.
func (p *Poller) Forget(s Socket) {
	if i := slices.IndexFunc(p.sockets, func(watched unix.PollFd) bool { return watched.Fd == int32(s) }); i >= 0 {
		p.sockets, p.tags = slices.Delete(p.sockets, i, i+1), slices.Delete(p.tags, i, i+1)
	}
}

// Wait gives the tags of the sockets with input, after at most limit.
func (p *Poller) Wait(limit time.Duration) []int {
	p.ready = p.ready[:0]
	if _, err := unix.Poll(p.sockets, int(limit.Milliseconds())); err != nil {
		return nil
	}
	for i, s := range p.sockets {
		if s.Revents != 0 {
			p.ready = append(p.ready, p.tags[i])
		}
	}
	return p.ready
}

// Close leaves the sockets open.
func (*Poller) Close() error { return nil }
