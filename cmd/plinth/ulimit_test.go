//go:build linux && !race

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

func TestUnderALimitOfAddressSpace(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "large.toml"), []byte("max_orders = 30_000_000"), 0o600); err != nil {
		t.Fatal(err)
	}
	for command, want := range map[string]string{
		`printf 'sell S 1 10\nbuy B 1 10' | plinth run -`:       `^trade 1 10.00`,
		`yes cancel,1 | plinth bench core --flow -`:             `^plinth: standard input: line \d+: too much input for the memory`,
		`plinth serve --config large.toml --listen 127.0.0.1:0`: `(?m)^plinth: .*cannot reserve \d{5} MiB .* max_orders = 30000000, .*raise ulimit -v`,
	} {
		shell := exec.CommandContext(t.Context(), "sh", "-c", "ulimit -v 2300000 && "+command)
		// Each thread would otherwise take 64 MiB for the C library, and their number goes by the machine.
		shell.Dir, shell.Env = dir, append(os.Environ(), "MALLOC_ARENA_MAX=1", "GOMAXPROCS=2")
		if out, err := shell.CombinedOutput(); !regexp.MustCompile(want).Match(out) {
			t.Errorf("%s: %v: %.300s", command, err, out)
		}
	}
}
