package auth

import (
	"hash/maphash"
	"net/netip"
	"time"
)

const (
	freeFailures = 2
	firstDelay   = 100 * time.Millisecond
	maxDelay     = 2 * time.Second
	forgetAfter  = time.Minute
	maxFailures  = 32 // enough to reach maxDelay; more could overflow it

	// Sources share a fixed number of records, so guessing takes no memory. Two
	// that collide only slow each other.
	records = 1 << 14
)

// Source is where login attempts come from.
type Source struct {
	Host netip.Addr
	User string
}

// Throttle delays the answers to a Source that keeps failing. It never refuses
// one, so nobody can lock an account by guessing at it.
type Throttle struct {
	seed    maphash.Seed
	records [records]record
}

type record struct {
	failures int
	last     time.Duration
}

// NewThrottle returns a Throttle that has seen no failures.
func NewThrottle() *Throttle { return &Throttle{seed: maphash.MakeSeed()} }

// Delay is how long an attempt must wait for its answer. A right password
// waits too, or the silence itself would be the answer.
func (t *Throttle) Delay(source Source, now time.Duration) time.Duration {
	excess := t.record(source, now).failures - freeFailures
	if excess <= 0 {
		return 0
	}
	return min(firstDelay<<(excess-1), maxDelay)
}

// Record notes the outcome of an attempt.
func (t *Throttle) Record(source Source, right bool, now time.Duration) {
	r := t.record(source, now)
	if right {
		*r = record{}
	} else {
		*r = record{failures: min(r.failures+1, maxFailures), last: now}
	}
}

func (t *Throttle) record(source Source, now time.Duration) *record {
	r := &t.records[maphash.Comparable(t.seed, source)%records]
	if now-r.last > forgetAfter {
		*r = record{}
	}
	return r
}
