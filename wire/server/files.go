package server

import (
	"cmp"
	"math"
	"syscall"

	"github.com/plinth-exchange/plinth/wire/server/internal/admin"
	"github.com/plinth-exchange/plinth/wire/server/internal/feed"
	"github.com/plinth-exchange/plinth/wire/server/internal/session"
)

const (
	// ownFiles are the log, the snapshots and the listeners, with room to spare.
	ownFiles = 64
	// A client or a viewer has a socket, and may be reading a history file.
	filesPerReader = 2
	// fewestConnections keeps a service in reach under any limit.
	fewestConnections = 4
)

// connectionLimits are the most connections that each service holds.
type connectionLimits struct{ orderEntry, feed, admin int }

// within lowers the limits alike until they need no more than so many files.
func (c connectionLimits) within(files int) connectionLimits {
	needed := filesPerReader*(c.orderEntry+c.feed) + c.admin
	if files >= needed {
		return c
	}
	share := func(limit int) int { return min(limit, max(limit*files/needed, fewestConnections)) }
	return connectionLimits{share(c.orderEntry), share(c.feed), share(c.admin)}
}

// shareFiles keeps connections from taking a file that the journal needs, which
// would stop trading. The journal holds one open for each account.
func (s *Server) shareFiles(accounts int) {
	wanted := connectionLimits{
		orderEntry: cmp.Or(s.config.MaxConnections, session.DefaultMaxConnections),
		feed:       feed.DefaultMaxViewers,
		admin:      admin.DefaultMaxConnections,
	}
	files := openFileLimit()
	if s.limits = wanted.within(files - ownFiles - accounts); s.limits != wanted {
		s.config.Logger.Warn("the limit on open files lowers the limits on connections", "files", files,
			"order_entry", s.limits.orderEntry, "feed", s.limits.feed, "admin", s.limits.admin)
	}
}

func openFileLimit() int {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) != nil {
		return math.MaxInt32
	}
	return int(min(limit.Cur, math.MaxInt32))
}
