package cpus

import (
	"testing"
	"testing/fstest"
)

func TestQuota(t *testing.T) {
	const groups, v2, v1 = "proc/self/cgroup", "sys/fs/cgroup/", "sys/fs/cgroup/cpu/"
	for name, c := range map[string]struct {
		files map[string]string
		want  int
	}{
		"no cgroups":      {nil, unlimited},
		"no limit":        {map[string]string{groups: "0::/a\n", v2 + "a/cpu.max": "max 100000\n"}, unlimited},
		"rounded down":    {map[string]string{groups: "0::/\n", v2 + "cpu.max": "250000 100000\n"}, 2},
		"under one":       {map[string]string{groups: "0::/\n", v2 + "cpu.max": "5000 100000\n"}, 1},
		"a parent's":      {map[string]string{groups: "0::/a/b\n", v2 + "a/b/cpu.max": "800000 100000\n", v2 + "a/cpu.max": "300000 100000\n"}, 3},
		"a sibling's":     {map[string]string{groups: "0::/a\n", v2 + "b/cpu.max": "100000 100000\n"}, unlimited},
		"version 1":       {map[string]string{groups: "3:cpuset:/x\n2:cpu,cpuacct:/a\n", v1 + "a/cpu.cfs_quota_us": "200000\n", v1 + "a/cpu.cfs_period_us": "50000\n"}, 4},
		"version 1, none": {map[string]string{groups: "2:cpu:/\n", v1 + "cpu.cfs_quota_us": "-1\n", v1 + "cpu.cfs_period_us": "100000\n"}, unlimited},
		"in a container":  {map[string]string{groups: "2:cpu:/docker/abc\n", v1 + "cpu.cfs_quota_us": "200000\n", v1 + "cpu.cfs_period_us": "100000\n"}, 2},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := quota(root); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}
