package server

import (
	"sync/atomic"
	"testing"

	"github.com/plinth-exchange/plinth/wire/server/internal/room"
)

// FakeDisk has the servers of a test see so many bytes free, of a gigabyte.
func FakeDisk(t *testing.T, free *atomic.Int64) {
	measureDisk = func(string) (room.Space, error) { return room.Space{Free: free.Load(), Total: 1 << 30}, nil }
	t.Cleanup(func() { measureDisk = room.Of })
}
