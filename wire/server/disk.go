package server

import (
	"context"

	"github.com/plinth-exchange/plinth/wire/server/internal/room"
	"github.com/plinth-exchange/plinth/wire/server/internal/session"
)

// measureDisk is a variable so that a test can run one low.
var measureDisk = room.Of

// diskState is what the last look at the disk found.
type diskState struct {
	space room.Space
	state room.State
}

func (s *Server) watchDisk() error {
	s.disk.Store(new(diskState))
	space, orders := s.lookAtDisk()
	s.background(func(ctx context.Context) {
		for space.Rest(ctx, orders) {
			space, orders = s.lookAtDisk()
		}
	})
	return nil
}

func (s *Server) lookAtDisk() (space room.Space, orders int) {
	space, _ = measureDisk(s.config.Data) // a disk that has failed stops the journal anyway
	orders = s.matcher.Stats().PoolUsed
	was := s.disk.Load().state
	now := space.Judge(was, orders)
	if now != was {
		s.loop.Do(func(g *session.Gateway) { g.SetCancelsOnly(now == room.CancelsOnly) })
		switch logger := s.config.Logger.With("dir", s.config.Data, "free_mb", space.Free>>20); now {
		case room.Ample:
			logger.Info("the disk has room again")
		case room.Low:
			logger.Warn("the disk is running low: make room, or new orders will be refused")
		case room.CancelsOnly:
			logger.Error("the disk is nearly full, so only cancels are carried out until there is room")
		}
	}
	s.disk.Store(&diskState{space, now})
	return space, orders
}

func (s *Server) diskRoom() (room.Space, room.State) {
	last := s.disk.Load()
	return last.space, last.state
}
