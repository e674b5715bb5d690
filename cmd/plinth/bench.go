package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
)

func init() { commands = append(commands, newBench) }

func newBench() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "bench",
		Short:   "Measure the engine alone, or the exchange over TCP",
		Example: "  plinth bench core\n  plinth bench wire --rate 20000",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newBenchCore(), newBenchWire())
	return cmd
}

// printReport prints the outcome of a measurement, or says why there is none.
func printReport(cmd *cobra.Command, report fmt.Stringer, asJSON bool, err error) error {
	switch {
	case errors.Is(err, context.Canceled):
		return errors.New("interrupted")
	case err != nil:
		return err
	case asJSON:
		out := json.NewEncoder(cmd.OutOrStdout())
		out.SetIndent("", "  ")
		return out.Encode(report)
	}
	_, err = fmt.Fprint(cmd.OutOrStdout(), report)
	return err
}

// withOutput has write fill the file at path, which appears only if all goes
// well. The file is begun first, so that a bad path is refused before a long
// run. With no path, write gets nil.
func withOutput(path string, write func(io.Writer) error) error {
	if path == "" {
		return write(nil)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: it is not an ordinary file", path)
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".plinth-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	if err = errors.Join(write(file), file.Chmod(0o644), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}
