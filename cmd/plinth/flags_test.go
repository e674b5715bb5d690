package main

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var updateFlags = flag.Bool("update", false, "add new commands and flags to the listing")

// eachCommand leaves out the hidden ones, which only the program itself runs.
func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, sub := range cmd.Commands() {
		if !sub.Hidden {
			eachCommand(sub, visit)
		}
	}
}

// A line of the listing is a promise, so -update only ever adds lines.
func TestFlagListing(t *testing.T) {
	const listing = "../../docs/flags.txt"
	var offered []string
	eachCommand(newRoot(), func(cmd *cobra.Command) {
		offered = append(offered, cmd.CommandPath())
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { offered = append(offered, cmd.CommandPath()+" --"+f.Name) })
	})
	text, err := os.ReadFile(listing)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	for _, line := range promised {
		if !slices.Contains(offered, line) {
			t.Fatalf("removed: %s", line)
		}
	}
	if *updateFlags {
		err = os.WriteFile(listing, []byte(strings.Join(offered, "\n")+"\n"), 0o644)
	} else if len(offered) != len(promised) {
		t.Errorf("%d commands or flags are not listed: add them with -update", len(offered)-len(promised))
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	eachCommand(newRoot(), func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example of its own", cmd.CommandPath())
		}
	})
}
