package load

import (
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/panjf2000/gnet/v2"

	"github.com/plinth-exchange/plinth/bench/internal/measure"
)

// Echo is a gnet loop that writes back what it reads: the least that any
// server on gnet can take. It gets its connections as the exchange's loop does.
type Echo struct {
	gnet.BuiltinEventEngine
	listener net.Listener
	loop     *gnet.Client
	accepts  sync.WaitGroup
}

// StartEcho listens on a free port of loopback.
func StartEcho() (_ *Echo, err error) {
	e := &Echo{}
	if e.loop, err = gnet.NewClient(e, gnet.WithLogger(quiet{})); err != nil {
		return nil, err
	}
	if err := e.loop.Start(); err != nil {
		return nil, err
	}
	if e.listener, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
		return nil, errors.Join(err, e.loop.Stop())
	}
	e.accepts.Go(e.accept)
	return e, nil
}

func (e *Echo) accept() {
	for {
		socket, err := e.listener.Accept()
		if err != nil {
			return
		}
		_, _ = e.loop.Enroll(socket) // on failure the socket is closed, which the client reports
	}
}

// OnTraffic is called by gnet.
func (*Echo) OnTraffic(c gnet.Conn) gnet.Action {
	data, err := c.Next(-1)
	if err == nil {
		_, err = c.Write(data)
	}
	if err != nil {
		return gnet.Close
	}
	return gnet.None
}

// Addr gives the address as HOST:PORT.
func (e *Echo) Addr() string { return e.listener.Addr().String() }

// Close stops the loop.
func (e *Echo) Close() error {
	err := e.listener.Close()
	e.accepts.Wait()
	return errors.Join(err, e.loop.Stop())
}

// quiet keeps gnet's log out of a report; the clients tell of any failure.
type quiet struct{}

func (quiet) Debugf(string, ...any) {}
func (quiet) Infof(string, ...any)  {}
func (quiet) Warnf(string, ...any)  {}
func (quiet) Errorf(string, ...any) {}
func (quiet) Fatalf(string, ...any) {}

// TimeSyncs times fdatasync in the temporary folder for a while. Each follows a
// small write to a file that is already its full size, so no metadata is synced.
func TimeSyncs(latency measure.Histogram, duration time.Duration) (err error) {
	const fileSize, recordSize = 1 << 20, 64
	file, err := os.CreateTemp("", "plinth-sync-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close(), os.Remove(file.Name())) }()
	// Written a page at a time, or the kernel may cache it in larger units and sync a whole one for each record.
	page := make([]byte, os.Getpagesize())
	for size := 0; size < fileSize && err == nil; size += len(page) {
		_, err = file.Write(page)
	}
	if err := errors.Join(err, file.Sync()); err != nil {
		return err
	}
	for offset, end := int64(0), time.Now().Add(duration); ; offset = (offset + recordSize) % fileSize {
		if _, err := file.WriteAt(page[:recordSize], offset); err != nil {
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
