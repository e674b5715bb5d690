package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
)

func spare() uint64 { return spareIn(os.DirFS("/")) }

// spareIn gives the bytes that the machine, ulimit and cgroups still allow.
// Outside Linux it finds no bound.
func spareIn(root fs.FS) uint64 {
	after := func(file, label string) string {
		text, _ := fs.ReadFile(root, file)
		_, rest, _ := strings.Cut(string(text), label)
		if words := strings.Fields(rest); len(words) > 0 {
			return words[0]
		}
		return ""
	}
	left := uint64(math.MaxUint64)
	bound := func(limit string, unit uint64, usage string) {
		if most, err := strconv.ParseUint(limit, 10, 64); err == nil {
			used, _ := strconv.ParseUint(usage, 10, 64)
			left = min(left, most*unit-min(used<<10, most*unit))
		}
	}
	const status, limits = "proc/self/status", "proc/self/limits"
	bound(after("proc/meminfo", "MemAvailable:"), 1<<10, "")
	bound(after(limits, "Max address space"), 1, after(status, "VmSize:"))
	bound(after(limits, "Max data size"), 1, after(status, "VmData:"))
	resident := after(status, "VmRSS:")
	bound(after("sys/fs/cgroup/memory/memory.limit_in_bytes", ""), 1, resident)
	for group := path.Join("/", after("proc/self/cgroup", "0::")); ; group = path.Dir(group) {
		bound(after(path.Join("sys/fs/cgroup", group, "memory.max"), ""), 1, resident)
		if group == "/" {
			return left
		}
	}
}
