// Package cpus counts the processors that this process can keep busy.
package cpus

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// Usable is the number of CPUs that the process may run on, lowered to the
// whole CPUs in its cgroup's quota. The runtime's own figure will not do: it
// rounds a quota up, and a thread that spins on half a CPU gets the whole process throttled.
func Usable(isolated int) int { return min(runtime.NumCPU()+isolated, quota(os.DirFS("/"))) }

const unlimited = math.MaxInt

// quota is the least that any cgroup of the process allows, in either version of cgroups.
func quota(root fs.FS) int {
	least := unlimited
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !slices.Contains(strings.Split(fields[1], ","), "cpu") {
			continue
		}
		// A container may be told its group's full name, yet see the group at the top.
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			if fields[1] == "" {
				least = min(least, share(read(root, "sys/fs/cgroup", group, "cpu.max")))
			} else {
				dir := path.Join("sys/fs/cgroup/cpu", group)
				least = min(least, share(read(root, dir, "cpu.cfs_quota_us")+" "+read(root, dir, "cpu.cfs_period_us")))
			}
			if group == "/" {
				break
			}
		}
	}
	return least
}

// share reads a time and a period. No limit is written "max" or -1.
func share(text string) int {
	words := strings.Fields(text)
	if len(words) != 2 {
		return unlimited
	}
	allowed, _ := strconv.Atoi(words[0])
	period, _ := strconv.Atoi(words[1])
	if allowed <= 0 || period <= 0 {
		return unlimited
	}
	return max(allowed/period, 1)
}

// read gives nothing for a file that is absent, as all are outside Linux.
func read(root fs.FS, names ...string) string {
	data, _ := fs.ReadFile(root, path.Join(names...))
	return string(data)
}
