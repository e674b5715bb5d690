package feed

import (
	"sync"
	"time"

	"github.com/plinth-exchange/plinth/wire/soup"
)

// heartbeat calls a function after each second in which nothing was sent.
type heartbeat struct {
	mu      sync.Mutex // held during a beat, and by whoever else writes to the socket
	timer   *time.Timer
	spoke   time.Time
	stopped bool
}

func (h *heartbeat) start(beat func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.postpone()
	h.timer = time.AfterFunc(soup.HeartbeatInterval, func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		if h.stopped {
			return
		}
		if time.Since(h.spoke) >= soup.HeartbeatInterval {
			beat()
			h.postpone()
		}
		h.timer.Reset(soup.HeartbeatInterval - time.Since(h.spoke))
	})
}

// postpone notes that something was sent. Its caller holds the lock.
func (h *heartbeat) postpone() { h.spoke = time.Now() }

// stop returns once the last beat is over. There need have been no start.
func (h *heartbeat) stop() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.stopped = true
}
