package wirebench

import "time"

// Heap is what the exchange's process did during its rounds.
type Heap struct {
	Allocs           uint64  `json:"allocs"`
	AllocsPerMessage float64 `json:"allocs_per_message"`
	AllocatedBytes   uint64  `json:"allocated_bytes"`
	Collections      uint32  `json:"garbage_collections"`
}

// maxSamples bounds Memory.Samples. At that many, every other one is dropped.
const maxSamples = 24

// Memory follows the exchange's process through a run.
type Memory struct {
	PeakResident int64    `json:"peak_resident_bytes"`
	Samples      []Sample `json:"samples"`

	start     time.Time
	long      bool // the samples are worth printing
	taken     int
	thinnings int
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
func (m *Memory) sample(messages, resident, collections int64) {
	now := Sample{time.Since(m.start).Seconds(), messages, resident, collections}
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
