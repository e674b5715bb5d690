package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestTheTightestBoundCounts(t *testing.T) {
	root := fstest.MapFS{}
	for _, step := range []struct {
		file, text string
		want       uint64
	}{
		{"proc/self/status", "VmSize:\t 2048 kB\nVmRSS:\t 1024 kB\n", math.MaxUint64},
		{"proc/meminfo", "MemFree: 1 kB\nMemAvailable:  9216 kB\n", 9 << 20},
		{"proc/self/limits", "Max data size  unlimited  unlimited\nMax address space  8388608  unlimited  bytes\n", 6 << 20},
		{"proc/self/cgroup", "0::/a/b\n", 6 << 20},
		{"sys/fs/cgroup/a/b/memory.max", "max\n", 6 << 20},
		{"sys/fs/cgroup/a/memory.max", "4194304\n", 3 << 20},
		{"sys/fs/cgroup/memory.max", "4096\n", 0},
	} {
		root[step.file] = &fstest.MapFile{Data: []byte(step.text)}
		if got := spareIn(root); got != step.want {
			t.Errorf("with %s: got %d, want %d", step.file, got, step.want)
		}
	}
}

func TestAGuardStopsWhileTheHeapCanStillGrow(t *testing.T) {
	const all = 4 << 30
	var g Guard
	heap := uint64(0)
	for heap < all && g.check(heap, func() uint64 { return all - heap }) == nil {
		heap += 1 << 20
	}
	if heap < all/3 || heap+heap*5/4 > all {
		t.Errorf("stopped at %d MiB", heap>>20)
	}
}
