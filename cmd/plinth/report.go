package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
)

// printReport prints the outcome of a measurement, or says why there is none.
func printReport(cmd *cobra.Command, report fmt.Stringer, asJSON bool, err error) error {
	switch {
	case err != nil:
		return interrupted(err)
	case asJSON:
		out := json.NewEncoder(cmd.OutOrStdout())
		out.SetIndent("", "  ")
		return out.Encode(report)
	}
	_, err = fmt.Fprint(cmd.OutOrStdout(), report)
	return err
}

// interrupted puts the error that a signal causes into plain words.
func interrupted(err error) error {
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted")
	}
	return err
}

// interruptibly gives up on load, which may be waiting for input, when a signal comes.
func interruptibly[T any](ctx context.Context, load func() (T, error)) (none T, _ error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = load()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, interrupted(ctx.Err())
	}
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

// checkConnect is for a command that starts its own exchange unless it has --connect.
func checkConnect(cmd *cobra.Command, address string) error {
	given := cmd.Flags().Changed
	if !given("connect") && (given("user") || given("password")) {
		return errors.New("--user and --password need --connect")
	}
	if _, _, err := net.SplitHostPort(address); given("connect") && err != nil {
		return fmt.Errorf("--connect %q is not an address such as 127.0.0.1:9100", address)
	}
	return nil
}
