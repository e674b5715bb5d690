package load

import (
	"errors"
	"os"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/measure"
)

// blankFile makes a temporary file that is already its full size, so that no sync
// has metadata to write. It has no name, and goes when it is closed.
func blankFile(size int) (*os.File, error) {
	file, err := os.CreateTemp("", "plinth-sync-")
	if err != nil {
		return nil, err
	}
	err = os.Remove(file.Name())
	// Written a page at a time, or the kernel may cache it in larger units and sync a whole one for each record.
	page := make([]byte, os.Getpagesize())
	for written := 0; written < size && err == nil; written += len(page) {
		_, err = file.Write(page)
	}
	if err := errors.Join(err, file.Sync()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// TimeSyncs times fdatasync in the temporary folder for a while. Each follows a small write.
func TimeSyncs(latency measure.Histogram, duration time.Duration) (err error) {
	const fileSize, recordSize = 1 << 20, 64
	file, err := blankFile(fileSize)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	var record [recordSize]byte
	for offset, end := int64(0), time.Now().Add(duration); ; offset = (offset + recordSize) % fileSize {
		if _, err := file.WriteAt(record[:], offset); err != nil {
			return err
		}
		start := time.Now()
		if err := syncData(file); err != nil {
			return err
		}
		latency.Record(time.Since(start))
		if start.After(end) {
			return nil
		}
	}
}
