package server

import (
	"context"

	"github.com/plinth-exchange/plinth/wire/server/internal/schedule"
)

// backup copies the journal, and the server's own files beside it. The operator's token stays behind.
func (s *Server) backup(ctx context.Context, dir string) error {
	return s.matcher.Backup(ctx, dir, configuredFile, schedule.RecordFile)
}
