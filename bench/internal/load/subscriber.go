package load

import (
	"context"
	"fmt"
	"math"
	"net"
	"time"

	"github.com/plinth-exchange/plinth/internal/rawsocket"
	"github.com/plinth-exchange/plinth/wire/itch"
	"github.com/plinth-exchange/plinth/wire/mold"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

const (
	subscriberTag = math.MaxInt32
	// mostSightings bounds the orders by which the feed and the answers may be apart.
	mostSightings = 1 << 16
)

// subscriber reads the feed beside the clients. An order has the same number in
// its answer and on the feed, and either may come first.
type subscriber struct {
	socket    rawsocket.Socket
	udp       bool
	in        frames
	start     time.Time
	sightings [mostSightings]sighting
}

// A sighting has its times since the subscriber's start, and 0 for one that is not yet known.
type sighting struct {
	order      uint64
	due, heard time.Duration
}

// SubscribeUDP has rounds time the feed that is sent to a socket, which the pool takes over.
func (p *Pool) SubscribeUDP(conn *net.UDPConn) error {
	socket, err := rawsocket.Detach(conn)
	if err != nil {
		return err
	}
	return p.subscribe(&subscriber{socket: socket, udp: true})
}

// SubscribeTCP has rounds time the feed at an address.
func (p *Pool) SubscribeTCP(ctx context.Context, addr string) error {
	socket, err := dial(ctx, addr)
	if err != nil {
		return err
	}
	if err := p.subscribe(&subscriber{socket: socket}); err != nil {
		return err
	}
	_, err = socket.Send(new(soup.Login).AppendFrame(nil))
	return err
}

func (p *Pool) subscribe(s *subscriber) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.subscriber, s.start = s, time.Now()
	clear(s.sightings[:]) // takes its page faults now
	return p.poller.Watch(s.socket, subscriberTag)
}

func (s *subscriber) receive(r *round) (err error) {
	if s.udp {
		err = s.receivePacket(r)
	} else {
		err = s.in.read(s.socket, r.scratch, func(frame soup.Frame) {
			if frame.Type == soup.TypeSequenced {
				s.noteMessage(r, frame.Payload)
			}
		})
	}
	if err != nil {
		return fmt.Errorf("the feed: %w", err)
	}
	return nil
}

func (s *subscriber) receivePacket(r *round) error {
	for {
		n, err := s.socket.Receive(r.scratch)
		if err != nil || n == 0 {
			return err
		}
		var packet mold.Packet
		if err := packet.Decode(r.scratch[:n]); err != nil {
			return err
		}
		for _, message := range packet.Messages() {
			s.noteMessage(r, message)
		}
	}
}

func (s *subscriber) noteMessage(r *round, message []byte) {
	var add itch.Add
	if r.result != nil && len(message) > 0 && message[0] == itch.TypeAdd && add.Decode(message) == nil {
		seen := s.sighting(uint64(add.ID))
		seen.heard = time.Since(s.start)
		s.record(r, seen)
	}
}

func (s *subscriber) noteAnswer(r *round, answer []byte, due time.Duration) {
	var accepted ouch.Accepted
	if answer[0] == ouch.TypeAccepted && accepted.Decode(answer) == nil {
		seen := s.sighting(uint64(accepted.OrderID))
		seen.due = r.start.Sub(s.start) + due
		s.record(r, seen)
	}
}

func (s *subscriber) sighting(order uint64) *sighting {
	seen := &s.sightings[order%mostSightings]
	if seen.order != order {
		*seen = sighting{order: order}
	}
	return seen
}

// record leaves out an order of an earlier round, whose message has waited for this one to read it.
func (s *subscriber) record(r *round, seen *sighting) {
	if seen.heard != 0 && seen.due >= r.start.Sub(s.start) {
		r.result.Feed.Record(seen.heard - seen.due)
	}
}
