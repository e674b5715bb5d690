package logqueue

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"
)

// gate is a log whose first write waits until it is opened.
type gate struct {
	bytes.Buffer
	entered, open chan struct{}
}

func (g *gate) Write(b []byte) (int, error) {
	if g.Len() == 0 {
		close(g.entered)
		<-g.open
	}
	return g.Buffer.Write(b)
}

func TestAFullQueueDropsAndCounts(t *testing.T) {
	log := &gate{entered: make(chan struct{}), open: make(chan struct{})}
	logger, queue := New(slog.New(slog.NewTextHandler(log, nil)))
	logger.With("a", 1).WithGroup("g").Info("first", "b", 2)
	<-log.entered
	for range capacity + 3 {
		logger.Info("more")
	}
	close(log.open)
	_ = queue.Close()
	<-queue.done

	text := log.String()
	if !strings.Contains(text, "msg=first a=1 g.b=2\n") || strings.Count(text, "msg=more") != capacity || !strings.HasSuffix(text, "lines=3\n") {
		t.Errorf("the log has %d lines and ends %q", strings.Count(text, "\n"), text[len(text)-100:])
	}
}
