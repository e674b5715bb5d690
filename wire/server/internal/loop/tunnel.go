package loop

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/plinth-exchange/plinth/wire/soup"
)

// A TLS client is served through a socket pair: two goroutines do the
// cryptography, and the loop sees one more clear connection. So the limits on
// strangers and on backlogs hold for it from the moment it connects.

const (
	// A write that outlasts the stall timeout by this much is to a client that the session has given up on.
	tunnelWriteGrace = time.Minute
	// A blocked write wakes only when a third of the socket's buffer is free. With
	// megabytes of it, a client that reads slowly would seem to have stalled.
	tunnelSendBuffer = 128 << 10
	// lastWordTime is for the client to read why it is being closed.
	lastWordTime = 2 * time.Second
)

type tunnels struct {
	listener net.Listener // nil without TLS
	running  sync.WaitGroup
	abandon  context.CancelFunc
}

// AcceptTLS starts to take TLS connections. Stop closes the listener.
func (l *Loop) AcceptTLS(listener net.Listener, config *tls.Config) {
	ctx, abandon := context.WithCancel(context.Background())
	l.tunnels.listener, l.tunnels.abandon = listener, abandon
	writeTimeout := l.gateway.Limits.StallTimeout + tunnelWriteGrace
	l.accepting.Go(func() {
		l.accept(listener, func(conn net.Conn) error {
			inner, outer, err := socketPair()
			if err != nil {
				return errors.Join(err, conn.Close())
			}
			l.tunnels.running.Go(func() { tunnel(ctx, tls.Server(conn, config), outer, writeTimeout) })
			return l.enroll(inner, conn.RemoteAddr())
		})
	})
}

func tunnel(ctx context.Context, client *tls.Conn, loop *net.UnixConn, writeTimeout time.Duration) {
	if tcp, ok := client.NetConn().(*net.TCPConn); ok {
		_ = tcp.SetWriteBuffer(tunnelSendBuffer)
	}
	cut := func() { _, _ = client.NetConn().Close(), loop.Close() }
	defer cut()
	defer context.AfterFunc(ctx, cut)()
	var greeted atomic.Bool
	var inbound sync.WaitGroup
	inbound.Go(func() {
		err := client.HandshakeContext(ctx)
		if greeted.Store(err == nil); err == nil {
			_, err = io.Copy(loop, client)
		} else if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
			_, _ = plain.Conn.Write(soup.AppendDebug(nil, "this address speaks TLS"))
		}
		// A client that has only finished sending is still answered.
		if greeted.Load() && !errors.Is(err, net.ErrClosed) {
			_ = loop.CloseWrite()
		} else {
			cut()
		}
	})
	// Before the handshake is over, the loop speaks only to hang up.
	if sendOut(client, loop, &greeted, writeTimeout) == io.EOF && greeted.Load() { //nolint:errorlint // Read returns it bare
		_ = client.CloseWrite()
		_ = client.SetReadDeadline(time.Now().Add(lastWordTime))
	} else {
		cut()
	}
	inbound.Wait()
}

func sendOut(client *tls.Conn, loop net.Conn, greeted *atomic.Bool, timeout time.Duration) error {
	for buffer := make([]byte, 16<<10); ; {
		n, err := loop.Read(buffer)
		if err != nil || !greeted.Load() {
			return err
		}
		_ = client.SetWriteDeadline(time.Now().Add(timeout))
		if _, err := client.Write(buffer[:n]); err != nil {
			return err
		}
	}
}

func (t *tunnels) closeListener() error {
	if t.listener == nil {
		return nil
	}
	return t.listener.Close()
}

// finish gives the tunnels a moment to pass on what the loop has said.
func (t *tunnels) finish() {
	if t.listener != nil {
		defer t.abandon()
		defer time.AfterFunc(lastWordTime, t.abandon).Stop()
		t.running.Wait()
	}
}
