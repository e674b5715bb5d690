// Package mold encodes and decodes MoldUDP64, which carries numbered messages
// in UDP packets. Nothing here allocates.
//
//	session@0:10  sequence@10:8  count@18:2  then count times: length:2 message
//
// A Header alone is a heartbeat, the end of a session, or a request for
// messages to be sent again.
package mold

import (
	"bytes"
	"encoding/binary"
	"errors"
	"iter"
)

// HeaderSize is the length of a Header, and so of a request.
const HeaderSize = 20

// The values of Header.Count in a packet that has no messages. Its Sequence
// is that of the next message.
const (
	Heartbeat    = 0
	EndOfSession = 0xFFFF
)

const (
	countOffset = 18
	lengthSize  = 2
	maxPacket   = 65_507 // the most that UDP carries
)

// The errors of Decode.
var (
	ErrShort = errors.New("mold: the packet is shorter than a header")
	ErrCount = errors.New("mold: the messages do not match the packet's count and length")
)

var be = binary.BigEndian

// Session names a run of sequence numbers. It is padded with spaces.
type Session [10]byte

// NewSession pads name on the right, or cuts it to ten bytes.
func NewSession(name string) Session {
	s := Session([]byte("          "))
	copy(s[:], name)
	return s
}

// String gives the name without its padding.
func (s Session) String() string { return string(bytes.Trim(s[:], " ")) }

// Header starts a packet. As a request, it asks for Count messages from Sequence on.
type Header struct {
	Session  Session
	Sequence uint64 // of the first message, from 1
	Count    uint16
}

// Append appends the header to buf.
func (h *Header) Append(buf []byte) []byte {
	return be.AppendUint16(be.AppendUint64(append(buf, h.Session[:]...), h.Sequence), h.Count)
}

// Decode reads the header at the start of b.
func (h *Header) Decode(b []byte) error {
	if len(b) < HeaderSize {
		return ErrShort
	}
	*h = Header{Session: Session(b), Sequence: be.Uint64(b[len(h.Session):]), Count: be.Uint16(b[countOffset:])}
	return nil
}

// AppendMessage adds msg to packet, which starts with a Header, and raises its
// count. If the packet would then be longer than limit, it is returned
// unchanged, with false.
func AppendMessage(packet, msg []byte, limit int) ([]byte, bool) {
	if len(packet)+lengthSize+len(msg) > min(limit, maxPacket) {
		return packet, false
	}
	be.PutUint16(packet[countOffset:], be.Uint16(packet[countOffset:])+1)
	return append(be.AppendUint16(packet, uint16(len(msg))), msg...), true
}

// Packet is a packet that was received.
type Packet struct {
	Header
	body []byte
}

// Decode reads a whole packet, and keeps a reference to b.
func (p *Packet) Decode(b []byte) error {
	p.body = nil
	if err := p.Header.Decode(b); err != nil {
		return err
	}
	rest := b[HeaderSize:]
	for range p.messages() {
		if len(rest) < lengthSize || len(rest) < lengthSize+int(be.Uint16(rest)) {
			return ErrCount
		}
		_, rest = cut(rest)
	}
	if len(rest) > 0 {
		return ErrCount
	}
	p.body = b[HeaderSize:]
	return nil
}

// NextSequence is the number that follows the packet.
func (p *Packet) NextSequence() uint64 { return p.Sequence + p.messages() }

// Messages gives each message with its sequence number.
func (p *Packet) Messages() iter.Seq2[uint64, []byte] {
	return func(yield func(uint64, []byte) bool) {
		var msg []byte
		for sequence, rest := p.Sequence, p.body; len(rest) > 0; sequence++ {
			msg, rest = cut(rest)
			if !yield(sequence, msg) {
				return
			}
		}
	}
}

func (p *Packet) messages() uint64 {
	if p.Count == EndOfSession {
		return 0
	}
	return uint64(p.Count)
}

func cut(body []byte) (msg, rest []byte) {
	end := lengthSize + int(be.Uint16(body))
	return body[lengthSize:end:end], body[end:]
}
