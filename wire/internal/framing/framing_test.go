package framing

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"

	"github.com/plinth-exchange/plinth/wire/soup"
)

func TestFramesSurviveAnyCuts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var stream []byte
	for i := range 500 {
		stream = soup.Append(stream, soup.TypeSequenced, bytes.Repeat([]byte{byte(i)}, random.IntN(200)))
	}
	for _, lend := range []bool{false, true} {
		var r Reader
		var got []byte
		for rest := stream; len(rest) > 0; {
			part := bytes.Clone(rest[:min(len(rest), 1+random.IntN(300))])
			n := len(part)
			if lend {
				r.Lend(part)
			} else {
				source := bytes.NewReader(part)
				if err := r.Fill(source); err != nil {
					t.Fatal(err)
				}
				n -= source.Len()
			}
			rest = rest[n:]
			for frame, size, _ := r.Next(); size > 0; frame, size, _ = r.Next() {
				got = soup.Append(got, frame.Type, frame.Payload)
			}
			r.Keep()
			clear(part)
		}
		if !bytes.Equal(got, stream) {
			t.Errorf("with lend %v the frames differ", lend)
		}
	}
}

func TestBytesComeBeforeTheirError(t *testing.T) {
	r, source := NewReader(16), iotest.DataErrReader(bytes.NewReader([]byte{0, 1, 'Z', 0, 0}))
	if err := r.Fill(source); err != nil {
		t.Fatal(err)
	}
	if _, _, err := r.Peek(soup.HeaderSize); !errors.Is(err, soup.ErrEmptyFrame) {
		t.Errorf("the second frame gives %v", err)
	}
	if frame, _, _ := r.Next(); frame.Type != soup.TypeEndOfSession {
		t.Errorf("the first frame is %+v", frame)
	}
	if err := r.Fill(source); !errors.Is(err, io.EOF) {
		t.Errorf("the end gives %v", err)
	}
}

func TestReadingDoesNotAllocate(t *testing.T) {
	r, frame, source := NewReader(64), soup.Append(nil, soup.TypeSequenced, []byte("message")), new(bytes.Reader)
	if n := testing.AllocsPerRun(100, func() {
		source.Reset(frame[:4])
		_ = r.Fill(source)
		r.Lend(frame[4:])
		if _, size, _ := r.Next(); size != len(frame) {
			t.Fatalf("a frame of %d bytes", size)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
