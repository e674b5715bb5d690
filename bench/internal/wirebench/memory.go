package wirebench

import (
	"runtime"
	"runtime/debug"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/measure"
)

// Heap is what the whole process, clients included, did during the exchange's rounds.
type Heap struct {
	Allocs           uint64  `json:"allocs"`
	AllocsPerMessage float64 `json:"allocs_per_message"`
	AllocatedBytes   uint64  `json:"allocated_bytes"`
	Collections      uint32  `json:"garbage_collections"`
}

func (h *Heap) during(round func() error) error {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := round()
	runtime.ReadMemStats(&after)
	h.Allocs += after.Mallocs - before.Mallocs
	h.AllocatedBytes += after.TotalAlloc - before.TotalAlloc
	h.Collections += after.NumGC - before.NumGC
	return err
}

// maxSamples bounds Memory.Samples. At that many, every other one is dropped.
const maxSamples = 24

// Memory follows the whole process through a run.
type Memory struct {
	PeakResident int64    `json:"peak_resident_bytes"`
	Samples      []Sample `json:"samples"`

	start     time.Time
	long      bool // the samples are worth printing
	taken     int
	thinnings int
	gc        debug.GCStats
}

// Sample is the state of the process at one moment.
type Sample struct {
	Seconds  float64 `json:"seconds"`
	Messages int64   `json:"messages"`
	Resident int64   `json:"resident_bytes"`
	// Collections counts from the start of the process.
	Collections int64 `json:"garbage_collections"`
}

// sample keeps the samples evenly spaced, except that the last is always the newest.
func (m *Memory) sample(messages int64) {
	debug.ReadGCStats(&m.gc)
	now := Sample{time.Since(m.start).Seconds(), messages, measure.Resident(), m.gc.NumGC}
	m.PeakResident = max(m.PeakResident, now.Resident)
	if m.taken > 0 && (m.taken-1)%(1<<m.thinnings) != 0 {
		m.Samples = m.Samples[:len(m.Samples)-1]
	}
	if len(m.Samples) == maxSamples {
		for i := range maxSamples / 2 {
			m.Samples[i] = m.Samples[2*i]
		}
		m.Samples, m.thinnings = m.Samples[:maxSamples/2], m.thinnings+1
	}
	m.Samples, m.taken = append(m.Samples, now), m.taken+1
}
