package feed

import (
	"sync"
	"time"

	"github.com/plinth-exchange/plinth/wire/soup"
)

// heartbeat calls a function after each second in which nothing was sent. Its
// methods are for one goroutine; the function runs on another.
type heartbeat struct {
	timer   *time.Timer
	mu      sync.Mutex // held during a beat
	stopped bool
}

func (h *heartbeat) start(beat func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.timer = time.AfterFunc(soup.HeartbeatInterval, func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		if !h.stopped {
			beat()
			h.postpone()
		}
	})
}

// postpone notes that something was sent.
func (h *heartbeat) postpone() { h.timer.Reset(soup.HeartbeatInterval) }

// stop returns once the last beat is over. There need have been no start.
func (h *heartbeat) stop() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.stopped = true
}
