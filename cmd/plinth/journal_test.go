package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestJournalReadsAFolder(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Files: []string{"testdata/journal.txtar"}, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			return os.CopyFS(filepath.Join(env.WorkDir, "plinth-data"), os.DirFS("../../core/journal/testdata/v1/data"))
		},
	})
}
