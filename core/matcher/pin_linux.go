package matcher

import (
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// pinThread confines the calling thread to a CPU. Nil means the last that is
// allowed, as the first tends to take the machine's interrupts.
func pinThread(cpu *int) error {
	var allowed, chosen unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return fmt.Errorf("reading the allowed CPUs: %w", err)
	}
	choice := int(unsafe.Sizeof(allowed))*8 - 1
	for choice > 0 && !allowed.IsSet(choice) {
		choice--
	}
	if cpu != nil {
		// An isolated CPU is outside the inherited set, so the kernel is left to judge.
		choice = *cpu
	}
	if choice >= 0 {
		chosen.Set(choice)
	}
	if err := unix.SchedSetaffinity(0, &chosen); err != nil {
		return fmt.Errorf("this process may not use CPU %d: %w", choice, err)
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
