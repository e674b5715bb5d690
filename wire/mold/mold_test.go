package mold_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/plinth-exchange/plinth/wire/mold"
)

const (
	start       = "DAY       \x00\x00\x00\x00\x00\x00\x01\x02"
	twoMessages = start + "\x00\x02" + "\x00\x03abc" + "\x00\x00"
)

func TestAppendFillsAPacketToItsLimit(t *testing.T) {
	header := mold.Header{Session: mold.NewSession("DAY"), Sequence: 0x0102}
	packet := header.Append(nil)
	for _, c := range []struct {
		msg  string
		fits bool
	}{{"abc", true}, {"d", false}, {"", true}, {"", false}} {
		var fits bool
		if packet, fits = mold.AppendMessage(packet, []byte(c.msg), len(twoMessages)); fits != c.fits {
			t.Errorf("%q fits: %v", c.msg, fits)
		}
	}
	if string(packet) != twoMessages {
		t.Errorf("packet %q", packet)
	}
}

func TestDecode(t *testing.T) {
	for raw, want := range map[string]struct {
		next uint64
		err  error
	}{
		twoMessages:                  {next: 0x0104},
		start + "\x00\x00":           {next: 0x0102},
		start + "\xff\xff":           {next: 0x0102},
		start + "\x00":               {err: mold.ErrShort},
		start + "\x00\x01":           {err: mold.ErrCount},
		start + "\x00\x01\x00\x02a":  {err: mold.ErrCount},
		start + "\x00\x01\x00\x01ab": {err: mold.ErrCount},
	} {
		var p mold.Packet
		if err := p.Decode([]byte(raw)); !errors.Is(err, want.err) || err == nil && p.NextSequence() != want.next {
			t.Errorf("%q: next %d, %v; want %+v", raw, p.NextSequence(), err, want)
		}
	}
}

// rebuild encodes p again.
func rebuild(buf []byte, p *mold.Packet) []byte {
	header := p.Header
	if header.Count != mold.EndOfSession {
		header.Count = 0
	}
	buf = header.Append(buf)
	for _, msg := range p.Messages() {
		buf, _ = mold.AppendMessage(buf, msg, 1<<16)
	}
	return buf
}

func TestNothingAllocates(t *testing.T) {
	raw, buf := []byte(twoMessages), make([]byte, 0, 100)
	if n := testing.AllocsPerRun(10, func() {
		var p mold.Packet
		if p.Decode(raw) != nil || !bytes.Equal(rebuild(buf, &p), raw) {
			t.Error("the packet has changed")
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzPacket(f *testing.F) {
	f.Add([]byte(twoMessages))
	f.Add([]byte(start + "\xff\xff"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		var p mold.Packet
		if len(raw) < 65_000 && p.Decode(raw) == nil && !bytes.Equal(rebuild(nil, &p), raw) {
			t.Errorf("%q comes back as %q", raw, rebuild(nil, &p))
		}
	})
}
