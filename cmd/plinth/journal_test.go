package main

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestJournalReadsAFolder(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Files: []string{"testdata/journal.txtar"}, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			fixture := os.DirFS("../../core/journal/testdata/v1/data")
			return errors.Join(os.CopyFS(filepath.Join(env.WorkDir, "plinth-data"), fixture), os.CopyFS(filepath.Join(env.WorkDir, "old"), fixture))
		},
	})
}
