package main

import (
	"strings"
	"testing"
)

func TestTheBookOutlivesEachRun(t *testing.T) {
	dir := t.TempDir()
	for _, step := range []struct{ order, want string }{
		{"sell 100 10.05", "order 1 rests: sell 100 at 10.05\n"},
		{"buy 60 10.05", "order 2 filled 60 at 10.05\norder 1 filled 60 at 10.05\norder 1 rests: sell 40 at 10.05\n"},
		{"buy 0 10.05", "order 3 rejected: quantity\norder 1 rests: sell 40 at 10.05\n"},
	} {
		var out strings.Builder
		if err := run(t.Context(), append([]string{dir}, strings.Fields(step.order)...), &out); err != nil || out.String() != step.want {
			t.Fatalf("%s: got %q, %v; want %q", step.order, out.String(), err, step.want)
		}
	}
}
