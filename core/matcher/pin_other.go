//go:build !linux

package matcher

import (
	"fmt"
	"runtime"
)

func claimCPU(string, *int) (cpu int, release func(), taken bool) { return 0, func() {}, false }

func pinThread(int) error { return fmt.Errorf("%s cannot pin a thread to a CPU", runtime.GOOS) }

func isolatedCPUs(*int) int { return 0 }
