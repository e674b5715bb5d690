package main

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plinth-exchange/plinth/bench"
	"github.com/plinth-exchange/plinth/cmd/plinth/internal/textfile"
	"github.com/plinth-exchange/plinth/internal/printable"
)

type benchCoreFlags struct {
	bench.CoreOptions
	bench.FlowOptions
	flow, quotes, write, profile string
	json                         bool
}

func newBenchCore() *cobra.Command {
	var f benchCoreFlags
	cmd := &cobra.Command{
		Use:   "core",
		Short: "Time the engine alone on a flow of orders",
		Long: `Time the engine alone, emitting its events, on a flow file or a seeded flow.

A flow file has rows of action,order,side,quantity,price. The action is day, ioc,
cancel or move, the side B or S, and the price a whole number of $0.0001.

Shapes:
  plain       1,000 resting orders, most cancelled young
  deep        1 million resting orders, cancelled at random ages
  wide        8,000 symbols and 5 million resting orders
  far-refs    deep, with refs far apart
  end-prices  deep, with prices at both ends of the range
  any-price   deep, with prices all over the range
  one-level   deep, with about 500,000 orders at one price on each side
  rulebook    all order types around a moving away quote`,
		Example: `  plinth bench core
  plinth bench core --flow normal.csv.gz --json
  plinth bench core --shape wide --scale 0.1
  plinth bench core --shape deep --write deep.csv.gz
  plinth bench core --quotes ibm-quotes.csv.gz`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.flow, "flow", "", "read the flow from `FILE` (- is standard input)")
	flags.StringVar(&f.Shape, "shape", "plain", "generate a flow of this `NAME`")
	flags.StringVar(&f.quotes, "quotes", "", "generate the rulebook flow around the quotes in `FILE`: rows of time,bid,offer")
	flags.Uint64Var(&f.Seed, "seed", 1, "seed of a generated flow")
	flags.Float64Var(&f.Scale, "scale", 1, "size of a generated flow; 0.1 is a tenth")
	flags.StringVar(&f.write, "write", "", "write the generated flow to `FILE` (gzipped if it ends in .gz) and time nothing")
	flags.BoolVar(&f.Protection, "protection", false, "turn on price protection and an away quote")
	flags.IntVar(&f.Runs, "runs", 5, "number of timed runs, of which the median is reported")
	flags.IntVar(&f.Untimed, "untimed", 0, "leave the first `N` messages, which build the book, out of the timing")
	flags.StringVar(&f.profile, "profile", "", "write a CPU profile of the timed runs to `FILE`")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	return cmd
}

func (f *benchCoreFlags) run(cmd *cobra.Command) error {
	if f.Runs < 1 || f.Runs > 1000 {
		return fmt.Errorf("--runs %d: use 1 to 1000", f.Runs)
	}
	if f.Scale == 0 || f.Shape == "" {
		return errors.New("--scale must be above 0, and --shape needs a name")
	}
	flow, err := interruptibly(cmd.Context(), func() (bench.Flow, error) { return f.load(cmd) })
	if err != nil {
		return err
	}
	if f.write != "" {
		return f.save(cmd, flow)
	}
	return withOutput(f.profile, func(profile io.Writer) error {
		f.Profile = profile
		report, err := bench.Core(cmd.Context(), flow, f.CoreOptions)
		return printReport(cmd, report, f.json, err)
	})
}

func (f *benchCoreFlags) load(cmd *cobra.Command) (bench.Flow, error) {
	given := cmd.Flags().Changed
	switch {
	case given("flow"):
		for _, name := range []string{"shape", "quotes", "seed", "scale", "write"} {
			if given(name) {
				return bench.Flow{}, fmt.Errorf("--%s is for a generated flow, and does not go with --flow", name)
			}
		}
		return textfile.Parse(f.flow, cmd.InOrStdin(), bench.ReadFlow)
	case given("quotes"):
		if given("shape") && f.Shape != "rulebook" {
			return bench.Flow{}, fmt.Errorf("--quotes drives the rulebook flow, and does not go with --shape %s", f.Shape)
		}
		return textfile.Parse(f.quotes, cmd.InOrStdin(), func(quotes io.Reader) (bench.Flow, error) {
			return bench.GenerateFlow(bench.FlowOptions{Quotes: quotes, Seed: f.Seed, Scale: f.Scale})
		})
	}
	return bench.GenerateFlow(f.FlowOptions)
}

func (f *benchCoreFlags) save(cmd *cobra.Command, flow bench.Flow) error {
	if f.write == "-" {
		return flow.Write(cmd.OutOrStdout())
	}
	err := withOutput(f.write, func(file io.Writer) error {
		if !strings.HasSuffix(f.write, ".gz") {
			return flow.Write(file)
		}
		zipped := gzip.NewWriter(file)
		return errors.Join(flow.Write(zipped), zipped.Close())
	})
	if err == nil {
		cmd.PrintErrf("Time it with: plinth bench core --flow %s --untimed %d\n", printable.Escape(f.write), flow.Untimed())
	}
	return err
}
