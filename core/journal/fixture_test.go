package journal_test

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// contents is what a data folder holds.
type contents struct {
	Commands, Fills int
	Streams         map[string]string // the hash of the messages, by day/stream
	Symbols         []core.SymbolState
	Book            []core.Piece
	Accounts        []core.AccountState
	Routes          int
	LastMatch       core.MatchID
}

func survey(t *testing.T, dir string) contents {
	c, folder := contents{Streams: map[string]string{}}, must(journal.Open(dir))
	for entry, err := range folder.Entries() {
		c.Commands++
		for _, e := range must(entry, err).Outcomes {
			if e.Kind == core.Executed {
				c.Fills++
			}
		}
	}
	for _, day := range must(folder.Days()) {
		for stream := range matcher.Stream(4) {
			hash := sha256.New()
			for message, err := range folder.Messages(day, stream) {
				hash.Write(must(message, err))
			}
			c.Streams[fmt.Sprintf("%d/%d", day, stream)] = fmt.Sprintf("%x", hash.Sum(nil))
		}
	}
	m := must(matcher.Start(matcher.Config{Dir: dir, Logger: slog.New(slog.DiscardHandler)}))
	check(m.Inspect(t.Context(), func(v matcher.View) {
		status := v.Engine.Status()
		c.Routes, c.LastMatch = status.OpenRoutes, status.LastMatch
		for id := range core.SymbolID(status.Symbols) {
			symbol, _ := v.Engine.Symbol(id + 1)
			c.Symbols, c.Book = append(c.Symbols, symbol), append(c.Book, v.Engine.Book(id+1)...)
		}
		for id := range core.AccountID(status.Accounts) {
			c.Accounts = append(c.Accounts, v.Engine.Account(id+1))
		}
	}))
	check(m.Close())
	return c
}

func copyOf(t *testing.T, fixture string) string {
	dir := t.TempDir()
	check(os.CopyFS(dir, os.DirFS(filepath.Join("testdata", fixture, "data"))))
	return dir
}

func TestTheFolderOfEveryReleaseStillOpens(t *testing.T) {
	for _, fixture := range must(os.ReadDir("testdata")) {
		if !fixture.IsDir() {
			continue
		}
		t.Run(fixture.Name(), func(t *testing.T) {
			dir := copyOf(t, fixture.Name())
			var want contents
			check(json.Unmarshal(must(os.ReadFile(filepath.Join("testdata", fixture.Name(), "expected.json"))), &want))
			folder := must(journal.Open(dir))
			if report := must(folder.Verify(t.Context())); report.Commands != uint64(want.Commands) || !must(folder.Settled()) {
				t.Errorf("the report is %+v", report)
			}
			if got := survey(t, dir); !reflect.DeepEqual(got, want) {
				t.Fatalf("the folder holds\n%+v\nwant\n%+v", got, want)
			}

			// A server replays the old day's start, and trades against the old book.
			v := openVenue(t, dir)
			v.bob = v.dial(client.Config{User: "bob", Sequence: 1})
			var fills []ouch.Quantity
			for len(fills) < 2 {
				if fill, is := must(v.bob.Receive(t.Context())).(*ouch.Executed); is {
					fills = append(fills, fill.Quantity)
					must(v.dial(client.Config{User: "ann"}).Enter(client.Order{Symbol: "XYZ", Side: ouch.Buy, Quantity: 7, Price: 1008 * ouch.Cent}))
				}
			}
			if fills[0] != 50 || fills[1] != 7 {
				t.Errorf("bob's fills are %v, want 50 from the history and 7 now", fills)
			}
		})
	}
}

func TestVerifyNoticesAChangeToAnyFile(t *testing.T) {
	dir := copyOf(t, "v1")
	folder, files := must(journal.Open(dir)), 0
	check(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		files++
		sound := must(os.ReadFile(path))
		flipped := func(at int) []byte {
			return append(append(sound[:at:at], sound[at]^1), sound[at+1:]...)
		}
		for i, data := range [][]byte{flipped(3), flipped(len(sound) / 2), flipped(len(sound) - 1), sound[:len(sound)-1], nil} {
			check(os.WriteFile(path, data, 0o600))
			_, err := folder.Verify(t.Context())
			if damage, _ := errors.AsType[*journal.DamageError](err); damage == nil || damage.File != path {
				t.Errorf("change %d of %s gives %v", i, path, err)
			}
		}
		return os.WriteFile(path, sound, 0o600)
	}))
	if files < 12 {
		t.Errorf("only %d files were tried", files)
	}
}

func TestWhatIsNotThereIsAnError(t *testing.T) {
	if _, err := journal.Open(t.TempDir()); err == nil {
		t.Error("opened an empty folder")
	}
	var last error
	for _, err := range must(journal.Open(copyOf(t, "v1"))).Messages(3, 0) {
		last = err
	}
	if !errors.Is(last, journal.ErrNoDay) {
		t.Errorf("day 3 gives %v", last)
	}
}
