// Package pcap gives tests the real packets kept beside the repository.
package pcap

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

const (
	fileHeader   = 24
	recordHeader = 16

	etherVLAN = 0x8100
	etherIPv4 = 0x0800
	udp       = 17
)

// Payloads returns the TCP or UDP payload of each packet in a little-endian
// Ethernet capture, named from ../shared/data/captures, such as
// "ouch/CanceledMessage.pcap". It skips the test when that folder is absent.
func Payloads(t testing.TB, name string) [][]byte {
	t.Helper()
	_, source, _, _ := runtime.Caller(0)
	dir := filepath.Join(filepath.Dir(source), "../../../../shared/data/captures")
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		t.Skip("the captures are not in ../shared/data")
	}
	file, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	var payloads [][]byte
	for rest := file[fileHeader:]; len(rest) > 0; {
		end := recordHeader + int(binary.LittleEndian.Uint32(rest[8:]))
		payloads = append(payloads, payload(t, rest[recordHeader:end]))
		rest = rest[end:]
	}
	return payloads
}

func payload(t testing.TB, ethernet []byte) []byte {
	rest := ethernet[12:]
	for binary.BigEndian.Uint16(rest) == etherVLAN {
		rest = rest[4:]
	}
	if binary.BigEndian.Uint16(rest) != etherIPv4 {
		t.Fatal("a captured packet is not IPv4")
	}
	ip := rest[2:]
	// The length in the IP header leaves out padding and the capture's trailer.
	segment := ip[4*int(ip[0]&0x0F) : binary.BigEndian.Uint16(ip[2:])]
	if ip[9] == udp {
		return segment[8:]
	}
	return segment[4*int(segment[12]>>4):]
}
