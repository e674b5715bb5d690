// Package logqueue keeps a log that blocks, such as a full pipe, from stopping
// the exchange.
package logqueue

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"
)

const (
	capacity     = 4096
	closeTimeout = time.Second
)

// Queue writes records on its own goroutine. When it is full it drops them, and
// later says how many.
type Queue struct {
	entries    chan entry
	dropped    atomic.Int64
	stop, done chan struct{}
}

type entry struct {
	to     slog.Handler
	record slog.Record
}

// New returns a logger that reaches to by way of the returned Queue.
func New(to *slog.Logger) (*slog.Logger, *Queue) {
	q := &Queue{entries: make(chan entry, capacity), stop: make(chan struct{}), done: make(chan struct{})}
	go q.run(to)
	return slog.New(handler{to.Handler(), q}), q
}

func (q *Queue) run(to *slog.Logger) {
	defer close(q.done)
	for stopping := false; !stopping || len(q.entries) > 0; {
		select {
		case e := <-q.entries:
			_ = e.to.Handle(context.Background(), e.record) // there is nowhere to report it
		case <-q.stop:
			stopping = true
		}
		if len(q.entries) == 0 && q.dropped.Load() > 0 {
			to.Warn("the log was too slow, and lines were dropped", "lines", q.dropped.Swap(0))
		}
	}
}

// Close waits a short time for the records that are queued.
func (q *Queue) Close() error {
	close(q.stop)
	select {
	case <-q.done:
	case <-time.After(closeTimeout):
	}
	return nil
}

type handler struct {
	slog.Handler
	queue *Queue
}

func (h handler) Handle(_ context.Context, record slog.Record) error {
	select {
	case h.queue.entries <- entry{h.Handler, record.Clone()}:
	default:
		h.queue.dropped.Add(1)
	}
	return nil
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs), h.queue}
}

func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.queue}
}
