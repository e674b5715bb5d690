package wirebench

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"syscall"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/load"
	"github.com/plinth-exchange/plinth/bench/internal/measure"
	"github.com/plinth-exchange/plinth/wire/server"
)

// A host runs one server for a benchmark. It is sent its settings and then
// questions, as JSON, and answers each. It stops when its input ends, so it never outlives the benchmark.

// settings say what a host runs: an echo, unless they give an exchange.
type settings struct {
	Exchange *server.Config
	Syncing  bool
	Profile  bool
}

type question string

const (
	askSample  question = "sample"  // what can be read without disturbing the server
	askHeap    question = "heap"    // and what stops every thread to be read
	askCollect question = "collect" // the garbage
	askProfile question = "profile" // which ends it
)

type answer struct {
	Error   string
	Addrs   server.Addrs
	Data    string // the exchange's folder
	Profile []byte

	CPU                    time.Duration
	Resident, Collections  int64
	Allocs, AllocatedBytes uint64
}

// Host serves one benchmark. The logger may be nil.
func Host(in io.Reader, out io.Writer, logger *slog.Logger) error {
	questions, answers := json.NewDecoder(in), json.NewEncoder(out)
	var s settings
	if err := questions.Decode(&s); err != nil {
		return fmt.Errorf("this is for the benchmark to start, and needs its settings: %w", err)
	}
	var h host
	ready, err := h.start(s, logger)
	if err == nil {
		err = answers.Encode(ready)
	}
	for q := question(""); err == nil && questions.Decode(&q) == nil; {
		err = answers.Encode(h.answer(q))
	}
	var last answer
	if err := errors.Join(err, h.close()); err != nil {
		last.Error = err.Error()
	}
	return answers.Encode(last)
}

type host struct {
	closers
	profile bytes.Buffer
	gc      debug.GCStats
}

func (h *host) start(s settings, logger *slog.Logger) (ready answer, err error) {
	if s.Exchange == nil {
		echo, err := load.StartEcho(s.Syncing)
		if err != nil {
			return ready, err
		}
		h.atClose(echo.Close)
		return answer{Addrs: server.Addrs{OrderEntry: echo.Addr()}}, nil
	}
	scratch, err := os.MkdirTemp("", "plinth-")
	if err != nil {
		return ready, err
	}
	h.atClose(func() error { return os.RemoveAll(scratch) })
	ready.Data = filepath.Join(scratch, "data")
	s.Exchange.Data, s.Exchange.Logger = ready.Data, logger
	exchange, err := server.Start(*s.Exchange)
	if err != nil {
		return ready, err
	}
	h.atClose(exchange.Close)
	if ready.Addrs = exchange.Addrs(); !s.Profile {
		return ready, nil
	}
	if err = pprof.StartCPUProfile(&h.profile); err == nil {
		h.atClose(func() error { pprof.StopCPUProfile(); return nil })
	}
	return ready, err
}

func (h *host) answer(q question) (a answer) {
	switch q {
	case askCollect:
		runtime.GC()
	case askProfile:
		pprof.StopCPUProfile()
		a.Profile = h.profile.Bytes()
	case askHeap:
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		a.Allocs, a.AllocatedBytes, a.Collections = stats.Mallocs, stats.TotalAlloc, int64(stats.NumGC)
	case askSample:
		debug.ReadGCStats(&h.gc)
		a.Resident, a.Collections = measure.Resident(), h.gc.NumGC
	}
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) == nil {
		a.CPU = time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return a
}
