// Package lines reads a user's text a line at a time, up to a stated length.
package lines

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// Max bounds a line in bytes, without its end.
const Max = 1 << 20

var errTooLong = fmt.Errorf("longer than the limit of %d bytes", Max)

// Reader gives the lines of a text.
type Reader struct {
	scanner *bufio.Scanner
	number  int
}

// NewReader reads from r.
func NewReader(r io.Reader) *Reader {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 64<<10), Max+len("\r\n"))
	scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		// What a failed read leaves is half a line, whose mistake would hide the cause.
		return bufio.ScanLines(data, atEOF && scanner.Err() == nil)
	})
	return &Reader{scanner: scanner}
}

// Next gives the next line without its end, or io.EOF after the last.
func (r *Reader) Next() (string, error) {
	r.number++
	found := r.scanner.Scan()
	switch err := r.scanner.Err(); {
	case found && len(r.scanner.Bytes()) <= Max:
		return r.scanner.Text(), nil
	case found, errors.Is(err, bufio.ErrTooLong):
		return "", r.Blame(errTooLong)
	case err != nil:
		return "", err
	}
	return "", io.EOF
}

// Number is that of the latest line, from 1.
func (r *Reader) Number() int { return r.number }

// Blame puts the latest line's number before err.
func (r *Reader) Blame(err error) error { return fmt.Errorf("line %d: %w", r.number, err) }
