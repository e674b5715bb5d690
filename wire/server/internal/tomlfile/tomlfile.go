// Package tomlfile reads TOML into a tree that remembers lines, so that every
// mistake can name its own. Numbers stay text, since a price is not a float.
package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// Value is a table, an array or a scalar.
type Value struct {
	// Key and Line say where it was set.
	Key  string
	Line int

	kind  unstable.Kind
	text  string
	parts []*Value // of a table or an array
}

// Parse returns the table at the top of a document.
func Parse(data []byte) (*Value, error) {
	// The parser below knows only the syntax; this also finds keys set twice.
	if err := toml.Unmarshal(data, new(map[string]any)); err != nil {
		return nil, located(err)
	}
	var b builder
	b.Reset(data)
	top := &Value{kind: unstable.Table, Line: 1}
	for table := top; b.NextExpression(); {
		switch node := b.Expression(); node.Kind {
		case unstable.KeyValue:
			b.fill(b.descend(table, node), node.Value())
		case unstable.Table:
			table = b.descend(top, node)
		case unstable.ArrayTable:
			array := b.descend(top, node)
			table = &Value{Key: array.Key, Line: b.line, kind: unstable.Table}
			array.kind, array.parts = unstable.Array, append(array.parts, table)
		}
	}
	return top, b.Error()
}

func located(err error) error {
	var mistake *toml.DecodeError
	if !errors.As(err, &mistake) {
		return err
	}
	line, _ := mistake.Position()
	return fmt.Errorf("line %d: %s", line, strings.TrimPrefix(mistake.Error(), "toml: "))
}

type builder struct {
	unstable.Parser
	line, offset int // of the last key; lines are counted once, however long the file
}

// descend follows the dotted key of node, making the tables that it names.
func (b *builder) descend(v *Value, node *unstable.Node) *Value {
	for keys := node.Key(); keys.Next(); {
		key := keys.Node()
		b.advance(int(key.Raw.Offset))
		if v.kind == unstable.Array {
			v = v.parts[len(v.parts)-1]
		}
		next := v.Get(string(key.Data))
		if next == nil {
			next = &Value{Key: string(key.Data), Line: b.line, kind: unstable.Table}
			v.parts = append(v.parts, next)
		}
		v = next
	}
	return v
}

func (b *builder) advance(offset int) {
	if b.line = max(b.line, 1); offset > b.offset {
		b.line += bytes.Count(b.Data()[b.offset:offset], []byte("\n"))
		b.offset = offset
	}
}

func (b *builder) fill(v *Value, node *unstable.Node) {
	switch parts := node.Children(); node.Kind {
	case unstable.InlineTable:
		for v.kind = unstable.Table; parts.Next(); {
			b.fill(b.descend(v, parts.Node()), parts.Node().Value())
		}
	case unstable.Array:
		for v.kind = unstable.Array; parts.Next(); {
			b.advance(int(parts.Node().Raw.Offset))
			item := &Value{Key: v.Key, Line: b.line}
			b.fill(item, parts.Node())
			v.parts = append(v.parts, item)
		}
	default:
		v.kind, v.text = node.Kind, string(node.Data)
	}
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
	return fmt.Sprintf("line %d: %s: %v", e.Value.Line, e.Value.Key, e.Err)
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
