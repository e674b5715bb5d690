package matcher

import (
	"errors"
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// claimCPU takes the wanted CPU, or for nil the last free one that is allowed, as
// the first tends to take the machine's interrupts. A claim is a lock on the CPU's
// folder in sysfs, which any user can take and which ends with its process.
func claimCPU(folders string, wanted *int) (cpu int, release func(), taken bool) {
	var allowed unix.CPUSet
	var candidates []int
	if wanted != nil {
		// An isolated CPU is outside the inherited set, so the kernel is left to judge.
		candidates = append(candidates, *wanted)
	} else if unix.SchedGetaffinity(0, &allowed) == nil {
		for n := int(unsafe.Sizeof(allowed))*8 - 1; n >= 0; n-- {
			if allowed.IsSet(n) {
				candidates = append(candidates, n)
			}
		}
	}
	for _, cpu = range candidates {
		folder, err := os.Open(fmt.Sprint(folders, "/cpu", cpu))
		if err != nil { // no sysfs, so there is no telling
			return cpu, func() {}, false
		}
		release = func() { _ = folder.Close() }
		if !errors.Is(unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
			return cpu, release, false
		}
		release()
	}
	return cpu, func() {}, true
}

// pinThread confines the calling thread to a CPU.
func pinThread(cpu int) error {
	var chosen unix.CPUSet
	if cpu >= 0 {
		chosen.Set(cpu)
	}
	if err := unix.SchedSetaffinity(0, &chosen); err != nil {
		return fmt.Errorf("this process may not use CPU %d: %w", cpu, err)
	}
	return nil
}

// isolatedCPUs is 1 if the thread is to be pinned outside the CPUs that the rest of the process has.
func isolatedCPUs(cpu *int) int {
	var allowed unix.CPUSet
	if cpu == nil || *cpu < 0 || unix.SchedGetaffinity(0, &allowed) != nil || allowed.IsSet(*cpu) {
		return 0
	}
	if _, err := os.Stat(fmt.Sprint("/sys/devices/system/cpu/cpu", *cpu)); err != nil {
		return 0
	}
	return 1
}
