//go:build !linux

package load

import (
	"os"
	"time"
)

func sharpenTimer() {}

func sleep(d time.Duration) { time.Sleep(d) }

func syncData(file *os.File) error { return file.Sync() }
