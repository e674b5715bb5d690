package matcher

import (
	"fmt"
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
