package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestOutputReplacesALinkedFileOnlyWhenWhole(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "trades.csv"), filepath.Join(dir, "latest")
	if err := errors.Join(os.WriteFile(file, []byte("old"), 0o600), os.Symlink(file, link)); err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		failure error
		want    string
	}{{io.ErrUnexpectedEOF, "old"}, {nil, "new"}} {
		err := withOutput(link, func(w io.Writer) error {
			_, err := io.WriteString(w, "new")
			return errors.Join(err, step.failure)
		})
		got, _ := os.ReadFile(file)
		entries, _ := os.ReadDir(dir)
		if !errors.Is(err, step.failure) || string(got) != step.want || len(entries) != 2 {
			t.Errorf("got %v and %q among %v, want %v and %q", err, got, entries, step.failure, step.want)
		}
	}
}

func TestOutputGoesThroughAPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		t.Fatal(err)
	}
	err = withOutput(path, func(w io.Writer) error {
		_, err := io.WriteString(w, "trades")
		return err
	})
	got, readErr := io.ReadAll(reader)
	if err := errors.Join(err, readErr, reader.Close()); err != nil || string(got) != "trades" {
		t.Errorf("read %q, %v", got, err)
	}
}

func TestOutputRefusesAFolder(t *testing.T) {
	dir := t.TempDir()
	if err := withOutput(dir, nil); err == nil || err.Error() != "cannot write "+dir+": is a directory" {
		t.Errorf("got %v", err)
	}
}
