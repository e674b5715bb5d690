package main

import "github.com/spf13/cobra"

func init() { commands = append(commands, newBench) }

func newBench() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "bench",
		Short:   "Measure the engine alone, or the exchange over TCP",
		Example: "  plinth bench core\n  plinth bench wire --rate 20000",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newBenchCore(), newBenchWire(), newBenchHost())
	return cmd
}
