package subscriber

import (
	"time"

	"github.com/plinth-exchange/plinth/wire/itch"
	"github.com/plinth-exchange/plinth/wire/mold"
)

// witness remembers enough of a day's messages to know one that is no repeat.
type witness struct {
	first  uint64        // the sequence of the first, or 0
	latest time.Duration // of their timestamps
}

func (w *witness) note(sequence uint64, msg []byte) {
	if w.first == 0 {
		w.first = sequence
	}
	w.latest = max(w.latest, timestamp(msg))
}

// contradicts reports whether a packet with old numbers is later than all that was noted.
func (w *witness) contradicts(p *mold.Packet) bool {
	for sequence, msg := range p.Messages() {
		if w.first != 0 && sequence >= w.first && timestamp(msg) > w.latest {
			return true
		}
	}
	return false
}

func timestamp(msg []byte) time.Duration {
	var header itch.Header
	_ = header.Decode(msg) // a broken message fails when it is applied
	return header.Timestamp
}
