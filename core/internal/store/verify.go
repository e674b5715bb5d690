package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/internal/disk"
)

// The functions in this file change nothing, and work beside a running server.

// base is the newest snapshot, or the state before the first command.
func (f Folder) base() (*Snapshot, error) {
	s, err := f.newestSnapshot()
	if s == nil && err == nil {
		s = &Snapshot{Position: Position{Day: 1}}
	}
	return s, err
}

// Walk passes each record of the log to visit, with the position before it,
// until visit returns false.
func (f Folder) Walk(visit func(Position, *Record) bool) error {
	trusted, err := f.Mark()
	if err != nil {
		return err
	}
	// A damaged snapshot must not keep anyone from reading the log.
	if s, err := f.base(); err == nil {
		trusted = max(trusted, s.Offset)
	}
	log, err := f.ReadLog(0, trusted)
	if err != nil {
		return err
	}
	defer log.Close()
	var record Record
	for at := (Position{Day: 1}); ; at.Advance(&record.Command, record.Outcomes, log.Offset()) {
		if err := log.Next(&record); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil || !visit(at, &record) {
			return err
		}
	}
}

// Unsettled reports whether commands were answered after the newest snapshot.
func (f Folder) Unsettled() (bool, error) {
	s, err := f.base()
	if err != nil {
		return false, err
	}
	mark, err := f.Mark()
	return mark > s.Offset, err
}

// WalkStream passes each stored message of a stream to visit, until it returns false.
func (f Folder) WalkStream(day core.Day, stream Stream, visit func([]byte) bool) error {
	s, err := f.base()
	if err != nil {
		return err
	}
	if day < s.Day {
		totals, err := f.dayTotals(day)
		if err != nil {
			return err
		}
		return f.walkExtent(day, totalOf(totals, stream), 0, visit)
	}
	if _, err := f.FS.List(f.streams(day).dir); errors.Is(err, fs.ErrNotExist) {
		return ErrNoDay
	}
	durable := Total{Stream: stream}
	if day == s.Day {
		durable = totalOf(s.Streams, stream)
	}
	size, err := f.size(f.streams(day).path(int64(stream)))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return f.walkExtent(day, durable, size, visit)
}

// walkExtent reads the durable messages, and then those that are whole up to size.
func (f Folder) walkExtent(day core.Day, durable Total, size int64, visit func([]byte) bool) error {
	r := f.ReadStream(day, durable.Stream)
	defer func() { _ = r.Close() }()
	extent := durable
	if size > durable.Size {
		extent.Messages, extent.Size = math.MaxUint64, size
	}
	r.Extend(Extent{Total: extent})
	for {
		message, err := r.Read()
		if errors.Is(err, io.EOF) || (r.Next() > durable.Messages && isDamage(err)) {
			return nil
		}
		if err != nil || !visit(message) {
			return err
		}
	}
}

func (f Folder) size(path string) (size int64, err error) {
	err = disk.With(f.FS, path, disk.Read, func(file disk.File) error {
		size, err = file.Size()
		return err
	})
	return size, err
}

// Report says what Verify has checked.
type Report struct {
	Commands, Replayed, Messages uint64
	Snapshots                    int
	Day                          core.Day
	Torn                         *DamageError
}

// Verify checks every checksum, and that a start would succeed.
func (f Folder) Verify(ctx context.Context) (report Report, err error) {
	if report.Snapshots, err = f.verifySnapshots(); err != nil {
		return report, err
	}
	if err := cmp.Or(f.Walk(func(Position, *Record) bool { return ctx.Err() == nil }), context.Cause(ctx)); err != nil {
		return report, err
	}
	r, err := f.Recover(core.Config{})
	if err == nil {
		err = r.Replay(nil)
	}
	if err != nil {
		return report, err
	}
	report.Commands, report.Day, report.Torn = r.Position.Commands, r.Position.Day, r.Torn
	report.Replayed = r.Position.Commands - r.Base.Commands
	// What follows the snapshot is not checked, as a start writes it anew.
	for day := core.Day(1); day < r.Base.Day; day++ {
		if err := f.verifyFinishedDay(ctx, day, &report); err != nil {
			return report, err
		}
	}
	err = f.verifyStreams(ctx, r.Base.Day, r.Base.Streams, &report)
	return report, err
}

func (f Folder) verifySnapshots() (count int, err error) {
	numbers, err := f.snapshots().list()
	for _, n := range numbers {
		if _, err := f.readSnapshot(n); err == nil {
			count++
		} else if !errors.Is(err, fs.ErrNotExist) { // a running server drops old ones
			return count, err
		}
	}
	return count, err
}

func (f Folder) verifyFinishedDay(ctx context.Context, day core.Day, report *Report) error {
	totals, err := f.dayTotals(day)
	if errors.Is(err, ErrNoDay) {
		return required(f.totalsPath(day), fs.ErrNotExist)
	}
	if err == nil {
		err = f.verifyStreams(ctx, day, totals, report)
	}
	for i := 0; i < len(totals) && err == nil; i++ {
		var size int64
		path := f.streams(day).path(int64(totals[i].Stream))
		if size, err = f.size(path); err == nil && size > totals[i].Size {
			err = &DamageError{path, totals[i].Size, fmt.Sprintf("bytes follow message %d, the day's last", totals[i].Messages)}
		}
	}
	return err
}

func (f Folder) verifyStreams(ctx context.Context, day core.Day, totals []Total, report *Report) error {
	for _, t := range totals {
		if err := cmp.Or(f.walkExtent(day, t, 0, func([]byte) bool { return ctx.Err() == nil }), context.Cause(ctx)); err != nil {
			return err
		}
		report.Messages += t.Messages
	}
	return nil
}
