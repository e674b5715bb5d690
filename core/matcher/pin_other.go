//go:build !linux

package matcher

import (
	"fmt"
	"runtime"
)

func pinThread(*int) error { return fmt.Errorf("%s cannot pin a thread to a CPU", runtime.GOOS) }

func isolatedCPUs(*int) int { return 0 }
