package main

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/spf13/cobra"
)

// loginPassword prefers the flag, then the variable, which other users of the
// machine cannot see, then the password of the demo accounts.
func loginPassword(flag, variable string) string { return cmp.Or(flag, os.Getenv(variable), "demo") }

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
