// Package tomlfile reads TOML into a tree that remembers lines, so that every
// mistake can name its own. Numbers stay text, since a price is not a float.
//
// It builds on go-toml's unstable parser because the stable decoder gives no
// line for a value that it has accepted, such as a name that proves to be taken,
// and takes quadratic time in the keys of a table.
package tomlfile

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/plinth-exchange/plinth/internal/printable"
)

// Value is a table, an array or a scalar.
type Value struct {
	// Key and Line say where it was set.
	Key  string
	Line int

	kind   unstable.Kind
	origin origin
	text   string
	parts  []*Value // of a table or an array
}

// Get returns the value of a key in a table, or nil.
func (v *Value) Get(key string) *Value {
	if i := slices.IndexFunc(v.parts, func(part *Value) bool { return part.Key == key }); i >= 0 {
		return v.parts[i]
	}
	return nil
}

// Item returns an item of an array. Anything else is its own only item.
func (v *Value) Item(index int) *Value {
	if v.kind == unstable.Array {
		return v.parts[index]
	}
	return v
}

// Error is a mistake in a value.
type Error struct {
	Value *Value
	Err   error
}

func (e *Error) Error() string {
	return printable.Escape(fmt.Sprintf("line %d: %s: %v", e.Value.Line, e.Value.Key, e.Err))
}

// Reader takes in a value.
type Reader func(*Value) error

// Read gives v to read, and adds the place to any error that has none.
func (v *Value) Read(read Reader) error {
	err := read(v)
	if placed := (*Error)(nil); err == nil || errors.As(err, &placed) {
		return err
	}
	return &Error{v, err}
}

// Keys has a Reader for each key that a table may have.
type Keys map[string]Reader

// Table reads a table.
func Table(keys Keys) Reader {
	return func(v *Value) error {
		if v.kind != unstable.Table {
			return fmt.Errorf("must be a table, written [%s]", v.Key)
		}
		for _, part := range v.parts {
			read, known := keys[part.Key]
			if !known {
				return &Error{part, fmt.Errorf("unknown key: use one of %s", strings.Join(slices.Sorted(maps.Keys(keys)), ", "))}
			}
			if err := part.Read(read); err != nil {
				return err
			}
		}
		return nil
	}
}

// List reads each item of an array and appends it to a slice.
func List[T any](to *[]T, item func(*T) Reader) Reader {
	return func(v *Value) error {
		switch v.kind {
		case unstable.Array:
		case unstable.Table:
			return fmt.Errorf("must be a list of tables, each written [[%s]]", v.Key)
		default:
			return errors.New("must be a list in square brackets")
		}
		for _, part := range v.parts {
			var value T
			if err := part.Read(item(&value)); err != nil {
				return err
			}
			*to = append(*to, value)
		}
		return nil
	}
}
