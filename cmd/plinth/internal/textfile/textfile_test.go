package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

const plain = "buy B1 100 10.05 # café\n\nbook\n"

func inUTF16(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func inUTF32(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, r := range text {
		out = order.AppendUint32(out, uint32(r))
	}
	return string(out)
}

func zipped(t *testing.T, text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	if _, err := io.WriteString(w, text); err != nil || w.Close() != nil {
		t.Fatal("cannot gzip")
	}
	return out.String()
}

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	crlf := strings.ReplaceAll(plain, "\n", "\r\n")
	for name, saved := range map[string]string{
		"plain":            plain,
		"crlf":             crlf,
		"cr":               strings.ReplaceAll(plain, "\n", "\r"),
		"bom":              "\ufeff" + crlf,
		"joined":           strings.Replace(plain, "book", "\ufeffbook", 1),
		"utf-16le":         inUTF16(binary.LittleEndian, "\ufeff"+crlf),
		"utf-16be":         inUTF16(binary.BigEndian, "\ufeff"+crlf),
		"utf-16le, no bom": inUTF16(binary.LittleEndian, crlf),
		"utf-16be, no bom": inUTF16(binary.BigEndian, plain),
		"utf-32le":         inUTF32(binary.LittleEndian, "\ufeff"+plain),
		"utf-32be":         inUTF32(binary.BigEndian, "\ufeff"+plain),
		"gzip":             zipped(t, plain),
		"gzipped utf-16":   zipped(t, inUTF16(binary.LittleEndian, "\ufeff"+crlf)),
	} {
		for _, in := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
			if got, err := ReadAll("-", in, 100); string(got) != plain || err != nil {
				t.Errorf("%s: got %q, %v", name, got, err)
			}
		}
	}
}

func TestShortAndLegacyFiles(t *testing.T) {
	for saved, want := range map[string]string{"": "", "a": "a", "\xff\xfe": "", "# caf\xe9\n": "# caf\ufffd\n"} {
		if got, err := ReadAll("-", strings.NewReader(saved), 100); string(got) != want || err != nil {
			t.Errorf("%q: got %q, %v", saved, got, err)
		}
	}
}

func TestErrorsNameTheFileAndTheCause(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct{ path, saved, want string }{
		{filepath.Join(dir, "absent"), "", filepath.Join(dir, "absent") + ": no such file"},
		{dir, "", dir + ": is a directory"},
		{"-", "PK\x03\x04....", "standard input: this is a zip archive"},
		{"-", "\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00", "standard input: this is not a text file"},
		{"-", zipped(t, plain)[:30], "standard input: the gzip data is damaged"},
		{"-", strings.Repeat("x", 101), "standard input: longer than the limit of 100 bytes"},
	} {
		if _, err := ReadAll(c.path, strings.NewReader(c.saved), 100); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestALineArrivesBeforeThePipeCloses(t *testing.T) {
	r, w := io.Pipe()
	go func() { _, _ = io.WriteString(w, "book\r") }()
	file, err := Open("-", r)
	if err != nil {
		t.Fatal(err)
	}
	if line, err := bufio.NewReader(file).ReadString('\n'); line != "book\n" || err != nil {
		t.Fatalf("got %q, %v", line, err)
	}
}
