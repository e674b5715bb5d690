package matcher

import (
	"encoding/binary"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/internal/grow"
	"github.com/plinth-exchange/plinth/core/internal/store"
	"github.com/plinth-exchange/plinth/ringbuf"
)

// Stream names a run of messages, which is numbered from 1 each day. The
// server gives each account the stream of its own number.
type Stream uint16

// Feed is the stream on which the server publishes market data.
const Feed Stream = 0

// MaxMessage is the length of the longest message, in bytes.
const MaxMessage = store.MaxMessage

// Outbox takes the messages of one command. It is valid only during Config.Publish.
type Outbox struct {
	engine  *core.Engine
	day     core.Day
	sent    tally
	command uint64
	ending  bool
	staged  []byte
	clock   store.DayClock
}

// Append adds a copy of message to a stream. It panics if the message is longer than MaxMessage.
func (o *Outbox) Append(stream Stream, message []byte) {
	if len(message) > MaxMessage {
		panic("matcher: a message is longer than MaxMessage")
	}
	o.staged = grow.For(o.staged, itemHeaderSize+len(message))
	o.stage(stream, uint16(len(message)))
	o.staged = append(o.staged, message...)
	*o.sent.of(stream)++
}

// NextSequence is the number that the next message of a stream will get.
func (o *Outbox) NextSequence(stream Stream) uint64 { return o.sent.next(stream) }

// Day is the day to which messages go. For the command that closes a day it is
// that day, though the engine is already in the next.
func (o *Outbox) Day() core.Day { return o.day }

// Command is the number of the command, counted from 1 over the life of the journal.
func (o *Outbox) Command() uint64 { return o.command }

// Engine is the engine, just after the command. Only read from it.
func (o *Outbox) Engine() *core.Engine { return o.engine }

// EndDay has the messages that follow go to the next day, if this command has
// closed the day. Otherwise it does nothing. The day ends after Publish in any case.
func (o *Outbox) EndDay() {
	if o.ending {
		o.stage(0, endOfDay)
		o.day, o.ending = o.day+1, false
		clear(o.sent)
		o.resetClock()
	}
}

// tally counts the day's messages, by stream.
type tally []uint64

func (t *tally) of(stream Stream) *uint64 {
	if missing := int(stream) + 1 - len(*t); missing > 0 {
		*t = append(*t, make(tally, missing)...)
	}
	return &(*t)[stream]
}

func (t tally) next(stream Stream) uint64 {
	if int(stream) < len(t) {
		return t[stream] + 1
	}
	return 1
}

// In a ring, an item is: command:8 stream:2 length:2 message. Two lengths that
// no message can have stand for markers.
const (
	itemHeaderSize = 12

	endOfDay    = 0xFFFF
	snapshotCut = 0xFFFE
)

var le = binary.LittleEndian

func (o *Outbox) stage(stream Stream, length uint16) {
	o.staged = le.AppendUint32(le.AppendUint64(o.staged, o.command), uint32(stream)|uint32(length)<<16)
}

type item struct {
	stream  Stream
	length  uint16
	message []byte
}

// tap takes whole items out of a ring of bytes.
type tap struct {
	ring     *ringbuf.Ring[byte]
	buf      []byte
	unread   []byte // part of buf
	madeRoom func()
}

func newTap(ringSize, chunk int, madeRoom func()) tap {
	return tap{ring: ringbuf.New[byte](ringSize), buf: make([]byte, chunk), madeRoom: madeRoom}
}

// ready reports whether there is a whole item, of one of the first saved commands.
func (t *tap) ready(saved uint64) bool {
	if !t.whole() {
		if t.ring.Len() == 0 {
			return false
		}
		kept := copy(t.buf, t.unread)
		t.unread = t.buf[:kept+t.ring.Read(t.buf[kept:])]
		t.madeRoom()
	}
	return t.whole() && le.Uint64(t.unread) <= saved
}

func (t *tap) whole() bool { return len(t.unread) >= itemHeaderSize && len(t.unread) >= t.size() }

func (t *tap) size() int {
	if length := le.Uint16(t.unread[10:]); length <= MaxMessage {
		return itemHeaderSize + int(length)
	}
	return itemHeaderSize
}

// take gives the item that ready has found. It is valid until ready is called again.
func (t *tap) take() item {
	b, size := t.unread, t.size()
	t.unread = b[size:]
	return item{Stream(le.Uint16(b[8:])), le.Uint16(b[10:]), b[itemHeaderSize:size:size]}
}
