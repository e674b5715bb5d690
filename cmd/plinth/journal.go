package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
	"github.com/plinth-exchange/plinth/tools/export"
)

func init() { commands = append(commands, newJournal) }

// journalFlags are shared by the subcommands of plinth journal.
type journalFlags struct {
	dir, output string
	day         uint16
}

func newJournal() *cobra.Command {
	var flags journalFlags
	cmd := &cobra.Command{
		Use:   "journal",
		Short: "Check a data folder, export its commands, trades or feed, or archive its old days",
		Long:  "Check a data folder, export its commands, trades or feed, or archive its old days.\nThe server may be running.",
		Example: `  plinth journal verify
  plinth journal trades /var/lib/plinth --day 3 > trades.csv`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("unknown journal command %q: use verify, dump, trades, itch or archive", args[0])
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.PersistentFlags().StringVar(&flags.dir, "data", defaultDataFolder, "the data folder, unless it is given as `DIR`")
	cmd.AddCommand(newJournalVerify(&flags), newJournalDump(&flags), newJournalTrades(&flags), newJournalITCH(&flags), newJournalArchive(&flags))
	return cmd
}

// command is a subcommand that reads a folder.
func (f *journalFlags) command(name, short, example string, run func(*cobra.Command, *journal.Folder) error) *cobra.Command {
	return &cobra.Command{
		Use: name + " [DIR]", Short: short, Example: "  plinth journal " + name + " " + example,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 || (len(args) == 1 && cmd.Flags().Changed("data")) {
				return fmt.Errorf("journal %s takes one data folder", name)
			}
			if len(args) == 1 {
				f.dir = args[0]
			}
			folder, err := journal.Open(f.dir)
			if err != nil {
				return err
			}
			return run(cmd, folder)
		},
	}
}

// exporting adds the flags of an export.
func (f *journalFlags) exporting(cmd *cobra.Command, defaultDay string) *cobra.Command {
	cmd.Flags().Uint16Var(&f.day, "day", 0, "the trading day, counted from 1 (default "+defaultDay+")")
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write to `FILE`, not to standard output")
	return cmd
}

// write replaces the output file only once the export is whole.
func (f *journalFlags) write(cmd *cobra.Command, export func(io.Writer) error) error {
	if f.output == "" || f.output == "-" {
		return export(cmd.OutOrStdout())
	}
	return withOutput(f.output, export)
}

func newJournalVerify(f *journalFlags) *cobra.Command {
	return f.command("verify", "Check every checksum, and that the commands still give the events that they gave", "/var/lib/plinth",
		func(cmd *cobra.Command, folder *journal.Folder) error {
			report, err := folder.Verify(cmd.Context())
			if err != nil {
				return err
			}
			return printVerified(cmd.OutOrStdout(), report)
		})
}

func printVerified(w io.Writer, r journal.Report) error {
	text := fmt.Sprintf("ok: day %d, commands %d (%d after the newest snapshot), snapshots %d, messages %d\n",
		r.Day, r.Commands, r.Replayed, r.Snapshots, r.Messages)
	if r.Archived {
		text = fmt.Sprintf("ok: archived day %d, commands %d, messages %d\n", r.Day, r.Commands-r.Absent, r.Messages)
	} else if r.Absent > 0 {
		text += fmt.Sprintf("the check began after command %d: earlier ones were pruned or moved away\n", r.Absent)
	}
	if torn := r.TornTail; torn != nil {
		text += fmt.Sprintf("torn tail in %s at offset %d: it was never acknowledged, and a start will drop it\n", torn.File, torn.Offset)
	}
	_, err := io.WriteString(w, text)
	return err
}

func newJournalArchive(f *journalFlags) *cobra.Command {
	var to string
	var keep uint16
	cmd := f.command("archive", "Move finished days away, each into a folder that verifies and exports by itself", "--to /mnt/old --keep 5",
		func(cmd *cobra.Command, folder *journal.Folder) error {
			if to == "" {
				return errors.New("journal archive needs --to, the folder to move the days into")
			}
			moved, err := folder.Archive(cmd.Context(), to, int(keep))
			text := ""
			for _, day := range moved {
				text += fmt.Sprintf("day %d: moved to %s\n", day, filepath.Join(to, fmt.Sprintf("%05d", day)))
			}
			if err == nil {
				err = checkArchived(folder, int(keep))
			}
			if text == "" && err == nil {
				text = "no finished day to move\n"
			}
			_, unwritten := io.WriteString(cmd.OutOrStdout(), text)
			return errors.Join(err, unwritten)
		})
	cmd.Flags().StringVar(&to, "to", "", "move each day into a new folder in `FOLDER`")
	cmd.Flags().Uint16Var(&keep, "keep", 0, "leave the latest `N` finished days")
	return cmd
}

// checkArchived fails if a finished day had to stay, so that a nightly script does not run a day behind unnoticed.
func checkArchived(folder *journal.Folder, keep int) error {
	days, err := folder.Days()
	if err == nil && len(days) > keep+1 {
		return fmt.Errorf("day %d has ended, but stays until the server has saved its next snapshot: run this again", days[0])
	}
	return err
}

func newJournalDump(f *journalFlags) *cobra.Command {
	var asJSON bool
	cmd := f.command("dump", "List the commands with their fills and rejections, as text or JSON lines", "--json --day 1",
		func(cmd *cobra.Command, folder *journal.Folder) error {
			return f.write(cmd, func(w io.Writer) error {
				return export.Dump(cmd.Context(), w, folder, export.Options{Day: core.Day(f.day), JSON: asJSON})
			})
		})
	cmd.Flags().BoolVar(&asJSON, "json", false, "write one JSON object a line")
	return f.exporting(cmd, "all")
}

func newJournalTrades(f *journalFlags) *cobra.Command {
	return f.exporting(f.command("trades", "Export the trades as CSV", "--output trades.csv",
		func(cmd *cobra.Command, folder *journal.Folder) error {
			return f.write(cmd, func(w io.Writer) error {
				return export.Trades(cmd.Context(), w, folder, export.Options{Day: core.Day(f.day)})
			})
		}), "all")
}

func newJournalITCH(f *journalFlags) *cobra.Command {
	return f.exporting(f.command("itch", "Export a day's feed as an ITCH 5.0 file", "--day 1 --output day1.itch",
		func(cmd *cobra.Command, folder *journal.Folder) error {
			return f.write(cmd, func(w io.Writer) error {
				if file, is := w.(*os.File); is && term.IsTerminal(int(file.Fd())) {
					return errors.New("an ITCH file is binary: name one with --output, or redirect it")
				}
				day, count, err := export.ITCH(cmd.Context(), w, folder, export.Options{Day: core.Day(f.day)})
				if err != nil {
					return err
				}
				note := ""
				if settled, _ := folder.Settled(); !settled {
					note = " (the server is running or has crashed, so the latest may be missing)"
				}
				cmd.PrintErrf("day %d: %d messages%s\n", day, count, note)
				return nil
			})
		}), "the latest")
}
