package tomlfile

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// String reads text in quotes. Its error does not quote the value, which may be a password.
func String(to *string) Reader {
	return func(v *Value) error {
		if v.kind != unstable.String {
			return errors.New("must be text in quotes")
		}
		*to = v.text
		return nil
	}
}

// Bool reads true or false.
func Bool(to *bool) Reader {
	return func(v *Value) error {
		if v.kind != unstable.Bool {
			return errors.New("must be true or false, without quotes")
		}
		*to = v.text == "true"
		return nil
	}
}

// Int reads a whole number from least to most.
func Int[T ~int | ~int32](to *T, least, most T) Reader {
	return func(v *Value) error {
		n, err := strconv.ParseInt(v.text, 0, 64)
		if v.kind != unstable.Integer || err != nil || n < int64(least) || n > int64(most) {
			return fmt.Errorf("must be a whole number from %d to %d, without quotes", least, most)
		}
		*to = T(n)
		return nil
	}
}

// Positive reads a whole number from 1 up.
func Positive(to *int) Reader { return Int(to, 1, math.MaxInt32) }

// Parsed reads a scalar by its text, whether or not it is in quotes.
func Parsed[T any](to *T, parse func(string) (T, error)) Reader {
	return func(v *Value) (err error) {
		text := v.text
		switch v.kind {
		case unstable.Table, unstable.Array:
			return errors.New("must be a single value")
		case unstable.Integer, unstable.Float:
			text = strings.ReplaceAll(text, "_", "")
		}
		*to, err = parse(text)
		return err
	}
}
