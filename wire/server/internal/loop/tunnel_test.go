package loop

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// openTunnel gives a TLS client with a small buffer, and the loop's end of its tunnel.
func openTunnel(t *testing.T) (client, loop net.Conn) {
	check := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	public, private, err := ed25519.GenerateKey(nil)
	check(err)
	certificate, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	check(err)
	config := &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}}}

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	near, err := net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr))
	check(err)
	far, err := listener.Accept()
	check(errors.Join(err, listener.Close(), near.SetReadBuffer(64<<10), near.SetDeadline(time.Now().Add(time.Minute))))
	inner, outer, err := socketPair()
	check(err)
	var running sync.WaitGroup
	running.Go(func() { tunnel(t.Context(), tls.Server(far, config), outer, time.Minute) })
	t.Cleanup(func() { running.Wait(); check(errors.Join(near.Close(), inner.Close())) })

	// The loop speaks only once it has heard a login.
	client = tls.Client(near, &tls.Config{InsecureSkipVerify: true})
	_, err = client.Write([]byte{0})
	check(err)
	_, err = inner.Read(make([]byte, 1))
	check(err)
	return client, inner
}

// A session is dropped when the loop sees none of its bytes leave. The more that a
// tunnel holds, the more a slow client must read before the loop can tell.
func TestTheLoopSeesThatASlowTLSClientIsReading(t *testing.T) {
	const most = 1 << 20
	client, loop := openTunnel(t)
	var sent atomic.Int64
	go func() {
		for block, err := make([]byte, 16<<10), error(nil); err == nil; {
			var n int
			n, err = loop.Write(block)
			sent.Add(int64(n))
		}
	}()
	const step = 8 << 10
	for read := int64(0); read < 2*most; read += step {
		time.Sleep(time.Millisecond) // lets the tunnel fill; no result depends on how long it takes
		if held := sent.Load() - read; held > most {
			t.Fatalf("the tunnel holds %d bytes", held)
		}
		if _, err := io.CopyN(io.Discard, client, step); err != nil {
			t.Fatalf("after %d bytes: %v", read, err)
		}
	}
}
