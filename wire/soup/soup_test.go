package soup_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/wire/internal/pcap"
	"github.com/plinth-exchange/plinth/wire/soup"
)

func Example() {
	stream := soup.Append(nil, soup.TypeSequenced, []byte("one"))
	stream = soup.Append(stream, soup.TypeSequenced, []byte("two"))
	stream = stream[:len(stream)-1] // the last byte is still on its way

	for {
		frame, size, err := soup.Split(stream)
		if err != nil || size == 0 {
			break
		}
		fmt.Printf("%c %s\n", frame.Type, frame.Payload)
		stream = stream[size:]
	}
	fmt.Println(len(stream), "bytes wait")
	// Output:
	// S one
	// 5 bytes wait
}

func TestSplitWaitsForTheWholeFrame(t *testing.T) {
	stream := []byte("\x00\x04Uabc\x00\x01R")
	for n := range 6 {
		if _, size, err := soup.Split(stream[:n]); size != 0 || err != nil {
			t.Errorf("%d bytes: size %d, error %v", n, size, err)
		}
	}
	frame, size, err := soup.Split(stream)
	if err != nil || size != 6 || frame.Type != soup.TypeUnsequenced || string(frame.Payload) != "abc" {
		t.Errorf("got %+v, %d, %v", frame, size, err)
	}
	if _, _, err := soup.Split([]byte{0, 0}); !errors.Is(err, soup.ErrEmptyFrame) {
		t.Errorf("length 0: %v", err)
	}
}

func TestLongestFrame(t *testing.T) {
	text := strings.Repeat("x", soup.MaxPayload+1)
	frame, _, _ := soup.Split(soup.AppendDebug(nil, text))
	if len(frame.Payload) != soup.MaxPayload {
		t.Errorf("debug text cut to %d bytes", len(frame.Payload))
	}
	defer func() {
		if recover() == nil {
			t.Error("a payload too long for its length was framed")
		}
	}()
	soup.Append(nil, soup.TypeSequenced, []byte(text))
}

func TestLoginExchangeBytes(t *testing.T) {
	login, _ := soup.NewLogin("demo1", "demo")
	session, _ := soup.NewSession("DAY7")
	resume := login
	resume.Session, resume.Sequence, resume.Timeout = session, 42, 2*time.Second
	for _, c := range []struct {
		got  []byte
		want string
	}{
		{login.AppendFrame(nil), "\x00\x2fLdemo1 demo      " + "          " + "                   0"},
		{resume.AppendFrame(nil), "\x00\x34Ldemo1 demo      " + "      DAY7" + "                  42" + " 2000"},
		{(&soup.Accepted{Session: session, Sequence: 42}).AppendFrame([]byte("x")), "x\x00\x1fA      DAY7                  42"},
		{soup.BadSession.AppendFrame(nil), "\x00\x02JS"},
	} {
		if string(c.got) != c.want {
			t.Errorf("got  %q\nwant %q", c.got, c.want)
		}
	}
}

func TestLoginDecode(t *testing.T) {
	for _, c := range []struct {
		session, sequence, timeout string
		want                       string
		err                        error
	}{
		{"      DAY7", "                  42", "", "DAY7 42 0s", nil},
		{"DAY7      ", "42                  ", "1500 ", "DAY7 42 1.5s", nil},
		{"          ", "                    ", "     ", " 0 0s", nil},
		{"          ", "00000000000000000001", "", " 1 0s", nil},
		{"          ", "99999999999999999999", "", fmt.Sprint(" ", uint64(math.MaxUint64), " 0s"), nil},
		{"          ", "                  -1", "", "", soup.ErrNumber},
		{"          ", "                 4 2", "", "", soup.ErrNumber},
		{"          ", "                   1", "soon ", "", soup.ErrNumber},
		{"          ", "                   1", "1", "", soup.ErrLength},
		{"          ", "1", "", "", soup.ErrLength},
	} {
		var l soup.Login
		err := l.Decode([]byte(" demo1secret    " + c.session + c.sequence + c.timeout))
		if !errors.Is(err, c.err) {
			t.Errorf("%+v: error %v", c, err)
		}
		if err != nil {
			continue
		}
		got := fmt.Sprint(l.Session, " ", l.Sequence, " ", l.Timeout)
		if got != c.want || l.User.String() != "demo1" || string(l.Password.Bytes()) != "secret" {
			t.Errorf("%+v: got %q for %q", c, got, l.User)
		}
		if blank := strings.TrimSpace(c.session) == ""; blank != (l.Session == soup.Session{}) {
			t.Errorf("%+v: only the blank session is the zero value", c)
		}
		if text := fmt.Sprintf("%v %+v", l, &l); strings.Contains(text, "secret") {
			t.Errorf("the password shows in %s", text)
		}
	}
}

func TestNamesThatDoNotFit(t *testing.T) {
	_, user := soup.NewLogin("1234567", "")
	_, password := soup.NewLogin("a", "12345678901")
	_, session := soup.NewSession("12345678901")
	for _, err := range []error{user, password, session} {
		if !errors.Is(err, soup.ErrTooLong) {
			t.Errorf("got %v", err)
		}
	}
}

func TestRealHeartbeats(t *testing.T) {
	for name, kind := range map[string]soup.Type{"Client": soup.TypeClientHeartbeat, "Server": soup.TypeServerHeartbeat} {
		packet := pcap.Payloads(t, "ouch/"+name+"HeartbeatPacket.pcap")[0]
		if want := soup.Append(nil, kind, nil); !bytes.Equal(packet, want) {
			t.Errorf("%s: captured %x, ours %x", name, packet, want)
		}
	}
}

// FuzzFrames checks that any stream splits into frames that encode to the same
// bytes, and that what decodes as a login survives a round trip.
func FuzzFrames(f *testing.F) {
	login, _ := soup.NewLogin("demo1", "demo")
	f.Add(soup.AppendDebug(login.AppendFrame(nil), "hello"))
	f.Add((&soup.Accepted{Sequence: 7}).AppendFrame(soup.BadCredentials.AppendFrame(nil)))
	f.Fuzz(func(t *testing.T, stream []byte) {
		for {
			frame, size, err := soup.Split(stream)
			if err != nil || size == 0 {
				return
			}
			if again := soup.Append(nil, frame.Type, frame.Payload); !bytes.Equal(again, stream[:size]) {
				t.Fatalf("%x became %x", stream[:size], again)
			}
			roundTrip[soup.Login](t, frame.Payload)
			roundTrip[soup.Accepted](t, frame.Payload)
			roundTrip[soup.Rejection](t, frame.Payload)
			stream = stream[size:]
		}
	})
}

func roundTrip[T comparable, P interface {
	*T
	Decode([]byte) error
	AppendFrame([]byte) []byte
}](t *testing.T, payload []byte) {
	var first, second T
	if P(&first).Decode(payload) != nil {
		return
	}
	if err := P(&second).Decode(P(&first).AppendFrame(nil)[soup.HeaderSize:]); err != nil || first != second {
		t.Fatalf("%+v became %+v, %v", first, second, err)
	}
}
