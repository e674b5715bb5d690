package core

import (
	"encoding/binary"
	"slices"
	"unsafe"
)

// codec writes or reads a snapshot, so that one list of fields serves both.
type codec struct {
	data    []byte
	version uint16
	reading bool
	short   bool // the data ended early
}

// next returns the next bytes, to be filled in or read. Past the end they are zeros.
func (c *codec) next(size int) []byte {
	if !c.reading {
		start := len(c.data)
		c.data = slices.Grow(c.data, size)[:start+size]
		return c.data[start:]
	}
	if size > len(c.data) {
		c.data, c.short = nil, true
		return make([]byte, size)
	}
	b := c.data[:size]
	c.data = c.data[size:]
	return b
}

func one[T ~uint8](reading bool, b []byte, value *T) {
	if reading {
		*value = T(b[0])
	} else {
		b[0] = uint8(*value)
	}
}

func two[T ~uint16](reading bool, b []byte, value *T) {
	if reading {
		*value = T(binary.LittleEndian.Uint16(b))
	} else {
		binary.LittleEndian.PutUint16(b, uint16(*value))
	}
}

func four[T ~uint32 | ~int32](reading bool, b []byte, value *T) {
	if reading {
		*value = T(binary.LittleEndian.Uint32(b))
	} else {
		binary.LittleEndian.PutUint32(b, uint32(*value))
	}
}

func eight[T ~uint64](reading bool, b []byte, value *T) {
	if reading {
		*value = T(binary.LittleEndian.Uint64(b))
	} else {
		binary.LittleEndian.PutUint64(b, uint64(*value))
	}
}

// field is the next value, of any width.
func field[T ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~int32 | ~int64](c *codec, value *T) {
	var wide [8]byte
	binary.LittleEndian.PutUint64(wide[:], uint64(*value))
	c.bytes(wide[:unsafe.Sizeof(*value)])
	if c.reading {
		*value = T(binary.LittleEndian.Uint64(wide[:]))
	}
}

func (c *codec) bytes(value []byte) {
	if b := c.next(len(value)); c.reading {
		copy(value, b)
	} else {
		copy(b, value)
	}
}

func (c *codec) count(value *int) {
	wide := int64(*value)
	field(c, &wide)
	*value = int(wide)
}

// flag writes value, or reads a flag, and returns it.
func (c *codec) flag(value bool) bool {
	var b uint8
	if value {
		b = 1
	}
	one(c.reading, c.next(1), &b)
	return b != 0
}

func (c *codec) name(value *string) {
	var raw [maxName]byte
	size := uint8(copy(raw[:], *value))
	field(c, &size)
	c.bytes(raw[:])
	if c.reading {
		*value = string(raw[:min(int(size), maxName)])
	}
}
