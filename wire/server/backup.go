package server

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/plinth-exchange/plinth/internal/atomicfile"
	"github.com/plinth-exchange/plinth/wire/server/internal/schedule"
)

// backup copies the journal, and the server's own files beside it. The operator's token stays behind.
func (s *Server) backup(ctx context.Context, dir string) error {
	if err := s.matcher.Backup(ctx, dir); err != nil {
		return err
	}
	for _, name := range []string{configuredFile, schedule.RecordFile} {
		content, err := os.ReadFile(filepath.Join(s.config.Data, name))
		if err == nil {
			err = atomicfile.Write(filepath.Join(dir, name), content, 0o600)
		} else if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return err
		}
	}
	return nil
}
