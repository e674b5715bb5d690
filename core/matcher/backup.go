package matcher

import (
	"context"
	"errors"
	"fmt"
)

// Backup copies the journal into dir, which must be new or empty and outside the
// data folder, while matching goes on. The copy has every command that was answered
// before the call. Once Backup returns nil it is on the disk and has passed its
// checksums; until then Start and journal.Open refuse it. Pruning waits meanwhile.
//
// The extras name small files of the caller's own in the data folder. Those that exist are copied first.
func (m *Matcher) Backup(ctx context.Context, dir string, extras ...string) error {
	switch {
	case !m.journaled():
		return errors.New("sync is off, so there is no journal to back up")
	case dir == "":
		return errors.New("a backup needs a folder")
	case m.Err() != nil:
		return m.Err()
	}
	defer m.wantPrune()
	if err := m.folder.Backup(ctx, dir, m.log.Committed, extras); err != nil {
		return fmt.Errorf("backup: %w", err)
	}
	return nil
}
