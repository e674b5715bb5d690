package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestAFileIsReplacedWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	if err := errors.Join(Write(path, []byte("first"), 0o644), Write(path, []byte("second"), 0o600)); err != nil {
		t.Fatal(err)
	}
	err := Fill(path, 0o644, func(w io.Writer) error {
		_, _ = io.WriteString(w, "half")
		return io.ErrUnexpectedEOF
	})
	content, _ := os.ReadFile(path)
	files, _ := os.ReadDir(dir)
	if !errors.Is(err, io.ErrUnexpectedEOF) || string(content) != "second" || len(files) != 1 {
		t.Fatalf("got %v, content %q and files %v", err, content, files)
	}
	if info, _ := files[0].Info(); info.Mode() != 0o600 {
		t.Errorf("the mode is %v", info.Mode())
	}
}

func TestABadPathIsRefusedFirst(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent", "file")
	if err := Fill(path, 0o600, nil); err == nil || err.Error() != "cannot write "+path+": no such file or directory" {
		t.Errorf("got %v", err)
	}
}
