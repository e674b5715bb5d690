package client_test

import (
	"encoding/hex"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/soup"
)

func manual(t *testing.T) string {
	page, err := os.ReadFile("../../docs/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestTheManualListsEveryReason(t *testing.T) {
	page := manual(t)
	for code := range 1 << 10 {
		rows := map[string]string{ouch.RejectReason(code).String(): fmt.Sprintf("| 0x%02X | ", code)}
		if code < 1<<8 {
			rows[ouch.CancelReason(code).String()] = fmt.Sprintf("| `%c` | ", code)
		}
		for word, start := range rows {
			if !strings.HasPrefix(word, "code-") && !strings.Contains(page, start+word+" |") {
				t.Errorf("no row starts %q", start+word)
			}
		}
	}
}

func TestTheManualsSessionInHex(t *testing.T) {
	check := (&venue{TB: t}).check
	var want, got string
	var requests []byte
	for _, line := range regexp.MustCompile(`(?m)^([<>]) (.*)$`).FindAllStringSubmatch(manual(t), -1) {
		if digits := strings.ReplaceAll(line[2], " ", ""); line[1] == "<" {
			want += digits
		} else {
			frame, err := hex.DecodeString(digits)
			check(err)
			requests = append(requests, frame...)
		}
	}

	exchange, err := server.Start(server.Config{Listen: "127.0.0.1:0", NoAdmin: true, MaxOrders: 1024})
	check(err)
	defer func() { check(exchange.Close()) }()
	conn, err := net.Dial("tcp", exchange.Addrs().OrderEntry)
	check(err)
	defer func() { check(conn.Close()) }()
	check(conn.SetDeadline(time.Now().Add(time.Minute)))
	_, err = conn.Write(requests)
	check(err)
	replies, err := io.ReadAll(conn)
	check(err)

	for len(replies) > 0 {
		frame, size, _ := soup.Split(replies)
		if size == 0 {
			t.Fatalf("%x is not a frame", replies)
		}
		if frame.Type != soup.TypeServerHeartbeat {
			got += hex.EncodeToString(replies[:size])
		}
		replies = replies[size:]
	}
	if want == "" || !regexp.MustCompile("^"+want+"$").MatchString(got) {
		t.Errorf("the server sent\n%s\nthe manual has\n%s", got, want)
	}
}
