package feed

import (
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"sync"

	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/mold"
)

const (
	// maxPacket fits an Ethernet frame, with room for a tunnel's headers.
	maxPacket = 1400
	// endings is how often the end of a session is sent, in case some are lost.
	endings = 3
)

// broadcast sends the feed as MoldUDP64 packets.
type broadcast struct {
	socket      *net.UDPConn
	destination netip.AddrPort
	log         *slog.Logger
	heartbeat   heartbeat
	packet      []byte // the one being filled; empty if none is
	count       uint64 // of its messages

	mu      sync.Mutex  // shared with the heartbeat
	header  mold.Header // of the next packet
	empty   [mold.HeaderSize]byte
	failing bool
}

func (s *Service) startBroadcast(destination string, fresh bool) error {
	b := &broadcast{log: s.log, packet: make([]byte, 0, maxPacket)}
	if err := b.open(destination); err != nil {
		return err
	}
	var from uint64
	if fresh {
		from = 1
	}
	reader, err := s.read(today, from)
	if err != nil {
		return errors.Join(err, b.socket.Close())
	}
	s.running.Go(func() {
		if err := s.broadcastDays(b, reader); s.ctx.Err() == nil {
			s.log.Error("the UDP feed has stopped", "error", err)
		}
		_ = b.socket.Close()
	})
	return nil
}

// open checks that there is a route, and binds to its interface. The socket is
// not connected, or a destination where nobody listens would fail every other send.
func (b *broadcast) open(destination string) error {
	to, err := net.ResolveUDPAddr("udp", destination)
	if err != nil {
		return err
	}
	if to.Port == 0 {
		return errors.New("a destination needs a port other than 0")
	}
	route, err := net.DialUDP("udp", nil, to)
	if err != nil {
		return err
	}
	local := route.LocalAddr().(*net.UDPAddr)
	b.destination = route.RemoteAddr().(*net.UDPAddr).AddrPort()
	if err := route.Close(); err != nil {
		return err
	}
	network := "udp6"
	if b.destination.Addr().Is4() {
		network = "udp4"
	}
	b.socket, err = net.ListenUDP(network, &net.UDPAddr{IP: local.IP, Zone: local.Zone})
	return err
}

func (s *Service) broadcastDays(b *broadcast, reader *matcher.Reader) error {
	day := reader.Day()
	b.moveTo(s.names.Name(day), reader.NextSequence())
	b.heartbeat.start(func() { b.signal(mold.Heartbeat) })
	defer b.heartbeat.stop()
	for {
		err := follow(s.ctx, reader, b)
		closeReader(reader)
		if !errors.Is(err, io.EOF) {
			return err
		}
		for range endings {
			b.signal(mold.EndOfSession)
		}
		day++
		if reader, err = s.read(day, 1); err != nil {
			return err
		}
		b.moveTo(s.names.Name(day), 1)
	}
}

func (b *broadcast) moveTo(session string, sequence uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.header = mold.Header{Session: mold.NewSession(session), Sequence: sequence}
}

func (b *broadcast) add(msg []byte) error {
	for fits := false; !fits; {
		if len(b.packet) == 0 {
			b.packet = b.header.Append(b.packet)
		}
		if b.packet, fits = mold.AppendMessage(b.packet, msg, maxPacket); !fits {
			_ = b.flush()
		}
	}
	b.count++
	return nil
}

// flush never fails: a packet that cannot be sent is lost, like any other.
func (b *broadcast) flush() error {
	if b.count == 0 {
		return nil
	}
	b.heartbeat.postpone()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.send(b.packet)
	b.header.Sequence += b.count
	b.packet, b.count = b.packet[:0], 0
	return nil
}

// signal sends a packet with no messages.
func (b *broadcast) signal(count uint16) {
	b.mu.Lock()
	defer b.mu.Unlock()
	header := b.header
	header.Count = count
	b.send(header.Append(b.empty[:0]))
}

func (b *broadcast) send(packet []byte) {
	_, err := b.socket.WriteToUDPAddrPort(packet, b.destination)
	if err != nil && !b.failing {
		b.log.Warn("feed packets cannot be sent", "error", err)
	}
	b.failing = err != nil
}
