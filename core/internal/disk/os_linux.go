package disk

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func syncData(f *os.File) error {
	return uninterrupted(func() error { return unix.Fdatasync(int(f.Fd())) })
}

func reserve(f *os.File, size int64) error {
	return uninterrupted(func() error { return unix.Fallocate(int(f.Fd()), 0, 0, size) })
}

// prefault takes the page faults of a mapping now, so that its writer need
// not. Kernels before 5.14 refuse, which costs only speed.
func prefault(mapped []byte) { _ = unix.Madvise(mapped, unix.MADV_POPULATE_WRITE) }

func uninterrupted(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}
