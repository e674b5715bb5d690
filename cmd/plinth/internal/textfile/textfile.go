// Package textfile opens the text files that users hand to plinth, however
// their editor or spreadsheet saved them.
//
// What comes out is valid UTF-8 with "\n" line ends and no byte-order mark.
// What goes in may be gzipped, in UTF-8, UTF-16 or UTF-32, and may end its
// lines with CRLF or CR. Line numbers stay the same. A byte that is not UTF-8,
// such as an accent in a legacy code page, becomes U+FFFD: harmless in a
// comment, and visible in the error about any word that holds it.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// File is an open text file.
type File struct {
	io.Reader
	io.Closer
	// Name is what messages call the file: its path, or "standard input".
	Name string
}

// Open opens the file at path, or stdin if path is "-". Its errors name the
// file; those of Read do not.
func Open(path string, stdin io.Reader) (*File, error) {
	name, raw := "standard input", io.NopCloser(stdin)
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, named(path, err)
		}
		name, raw = path, file
	}
	text, err := decode(raw)
	if err != nil {
		return nil, errors.Join(named(name, err), raw.Close())
	}
	return &File{Reader: text, Closer: raw, Name: name}, nil
}

// ReadAll gives the whole text of what Open opens, unless it is longer than
// limit bytes.
func ReadAll(path string, stdin io.Reader, limit int64) ([]byte, error) {
	return Parse(path, stdin, func(r io.Reader) ([]byte, error) {
		text, err := io.ReadAll(io.LimitReader(r, limit+1))
		if int64(len(text)) > limit {
			return nil, fmt.Errorf("longer than the limit of %d bytes", limit)
		}
		return text, err
	})
}

// Parse hands what Open opens to parse, and puts the file's name before any error.
func Parse[T any](path string, stdin io.Reader, parse func(io.Reader) (T, error)) (T, error) {
	file, err := Open(path, stdin)
	if err != nil {
		var none T
		return none, err
	}
	result, err := parse(file)
	if err = errors.Join(err, file.Close()); err != nil {
		err = named(file.Name, err)
	}
	return result, err
}

func named(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

func decode(raw io.Reader) (io.Reader, error) {
	in, head, err := sniff(raw)
	if err == nil && bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		var unzipped *gzip.Reader
		if unzipped, err = gzip.NewReader(in); err != nil {
			return nil, damaged(err)
		}
		in, head, err = sniff(gzipped{unzipped})
	}
	if err != nil {
		return nil, err
	}
	charset, err := detect(head)
	if err != nil {
		return nil, err
	}
	// Files that were joined have a byte-order mark at each seam.
	marks := runes.Remove(runes.Predicate(func(r rune) bool { return r == '\ufeff' }))
	return &lineEnds{in: transform.NewReader(in, transform.Chain(charset.NewDecoder(), marks))}, nil
}

// sniff gives the first bytes without consuming them. It waits for no more
// than a short line, as the other end of a pipe may be waiting for an answer.
func sniff(r io.Reader) (*bufio.Reader, []byte, error) {
	const signature, sample = 4, 512
	in := bufio.NewReaderSize(r, 64<<10)
	if _, err := in.Peek(signature); err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	head, err := in.Peek(min(in.Buffered(), sample))
	return in, head, err
}

func detect(head []byte) (encoding.Encoding, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	// ASCII in UTF-16 has a zero in every other byte.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(i int) bool { return zeros[i] > len(head)/4 && zeros[1-i] <= zeros[i]/8 }

	switch {
	case starts("PK\x03\x04"):
		return nil, errors.New("this is a zip archive or a spreadsheet: unpack it, or save it as text or CSV")
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	case starts("\xff\xfe"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case starts("\xfe\xff"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case zeros[0]+zeros[1] > 0:
		return nil, errors.New("this is not a text file: use plain text, gzipped or not")
	}
	return unicode.UTF8, nil
}

// gzipped says whose fault an error is; "unexpected EOF" alone does not.
type gzipped struct{ in io.Reader }

func (g gzipped) Read(p []byte) (int, error) {
	n, err := g.in.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error { return fmt.Errorf("the gzip data is damaged or cut short: %w", err) }

// lineEnds turns CRLF and CR into LF. CR CR LF, which a CSV writer on Windows
// gives in text mode, is two line ends.
type lineEnds struct {
	in      io.Reader
	afterCR bool
}

func (l *lineEnds) Read(p []byte) (int, error) {
	for {
		n, err := l.in.Read(p)
		kept := p[:0]
		for _, b := range p[:n] {
			if b == '\r' {
				kept = append(kept, '\n')
			} else if b != '\n' || !l.afterCR {
				kept = append(kept, b)
			}
			l.afterCR = b == '\r'
		}
		if len(kept) > 0 || n == 0 || err != nil {
			return len(kept), err
		}
	}
}
