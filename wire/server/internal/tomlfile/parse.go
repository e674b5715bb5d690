package tomlfile

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// origin says how a Value came to be, which decides what may add to it.
type origin uint8

const (
	assigned    origin = iota // by key = value: nothing may
	dotted                    // as a in a.b = 1
	implied                   // as a in [a.b]
	header                    // by [a]
	arrayHeader               // by [[a]]
)

// Parse returns the table at the top of a document.
func Parse(data []byte) (*Value, error) {
	b := builder{line: 1, children: map[child]*Value{}}
	b.Reset(data)
	top := &Value{kind: unstable.Table, Line: 1}
	for table := top; b.NextExpression(); {
		var err error
		switch node := b.Expression(); node.Kind {
		case unstable.KeyValue:
			err = b.assign(table, node)
		case unstable.Table:
			table, err = b.define(top, node, header)
		case unstable.ArrayTable:
			table, err = b.define(top, node, arrayHeader)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := b.Error(); err != nil {
		return nil, syntaxError(data, err)
	}
	return top, nil
}

type child struct {
	of  *Value
	key string
}

type builder struct {
	unstable.Parser
	children     map[child]*Value
	line, offset int // of the last key; lines are counted once, however long the file
}

func (b *builder) assign(table *Value, node *unstable.Node) error {
	v, err := b.define(table, node, assigned)
	if err != nil {
		return err
	}
	return b.fill(v, node.Value())
}

// define follows the dotted key of node from v, making the tables on its way.
func (b *builder) define(v *Value, node *unstable.Node, last origin) (*Value, error) {
	for keys := node.Key(); keys.Next(); {
		b.advance(keys.Node())
		how := implied
		if keys.IsLast() {
			how = last
		} else if last == assigned {
			how = dotted
		}
		key := string(keys.Node().Data)
		next := b.children[child{v, key}]
		switch {
		case next == nil:
			next = &Value{Key: key, Line: b.line, kind: unstable.Table, origin: how}
			b.children[child{v, key}], v.parts = next, append(v.parts, next)
		case how == header && next.origin == implied:
			next.origin = header
		case how == implied && next.origin != assigned:
		case how == next.origin && (how == dotted || how == arrayHeader):
		default:
			return nil, &Error{&Value{Key: key, Line: b.line}, fmt.Errorf("is already defined on line %d", next.Line)}
		}
		if how == arrayHeader {
			next.kind, next.parts = unstable.Array, append(next.parts, &Value{Key: key, Line: b.line, kind: unstable.Table})
		}
		if v = next; v.origin == arrayHeader {
			v = v.parts[len(v.parts)-1]
		}
	}
	return v, nil
}

func (b *builder) advance(to *unstable.Node) {
	if offset := int(to.Raw.Offset); offset > b.offset {
		b.line += bytes.Count(b.Data()[b.offset:offset], []byte("\n"))
		b.offset = offset
	}
}

func (b *builder) fill(v *Value, node *unstable.Node) (err error) {
	switch parts := node.Children(); node.Kind {
	case unstable.InlineTable:
		for v.kind = unstable.Table; err == nil && parts.Next(); {
			err = b.assign(v, parts.Node())
		}
	case unstable.Array:
		for v.kind = unstable.Array; err == nil && parts.Next(); {
			b.advance(parts.Node())
			item := &Value{Key: v.Key, Line: b.line}
			v.parts = append(v.parts, item)
			err = b.fill(item, parts.Node())
		}
	default:
		v.kind, v.text = node.Kind, string(node.Data)
		err = v.Read(checkScalar)
	}
	return err
}

// checkScalar has the decoder judge a number or a date: the parser only finds its end.
func checkScalar(v *Value) error {
	if v.kind == unstable.String || v.kind == unstable.Bool {
		return nil
	}
	if err := toml.Unmarshal([]byte("v="+v.text), new(map[string]any)); err != nil {
		return errors.New(message(err))
	}
	return nil
}
