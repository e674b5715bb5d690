package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/plinth-exchange/plinth/internal/atomicfile"
)

// withOutput has write fill the file at path, which is replaced only if all goes
// well. The file is begun first, so that a bad path is refused before a long
// run. With no path, write gets nil.
func withOutput(path string, write func(io.Writer) error) error {
	if path == "" {
		return write(nil)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		// A pipe or a device is written through, not replaced.
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
		}
		return cmp.Or(write(file), file.Close())
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return atomicfile.Fill(path, 0o666, write)
}
