// Command plinth runs the exchange and its tools.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	_ "github.com/plinth-exchange/plinth/internal/gnetenv"
	"github.com/plinth-exchange/plinth/internal/printable"
)

// commands holds one constructor for each subcommand; each file adds its own.
var commands []func() *cobra.Command

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "plinth:", oneLine(err))
		os.Exit(1)
	}
}

// oneLine makes an error, which may quote any input, fit for a terminal.
func oneLine(err error) string {
	words := strings.FieldsFunc(err.Error(), func(r rune) bool { return r == ' ' || r == '\t' || r == '\n' })
	return printable.Escape(strings.Join(words, " "))
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal ends a command that is slow to stop.
	context.AfterFunc(ctx, stop)
	return newRoot().ExecuteContext(ctx)
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "plinth",
		Short:         "A low-latency exchange core that handles orders as NYSE Pillar's Rule 7.31 does",
		Example:       "  plinth demo\n  plinth serve",
		Version:       describeBuild(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.InitDefaultHelpCmd()
	if help, _, err := root.Find([]string{"help"}); err == nil {
		// Cobra would answer an unknown topic with the usage, and succeed.
		help.Example = "  plinth help serve"
		help.Args = func(_ *cobra.Command, topic []string) error {
			_, _, err := root.Find(topic)
			return err
		}
	}
	return root
}
