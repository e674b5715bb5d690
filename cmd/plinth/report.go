package main

import (
	"encoding/json"
	"fmt"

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
