package client_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

// serve handles each connection to the address that it returns.
func serve(t *testing.T, handle func(net.Conn)) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				handle(conn)
				_ = conn.Close()
			}()
		}
	}()
	return listener.Addr().String()
}

// behindTLS puts a proxy before the address of config.
func behindTLS(t *testing.T, config client.Config) client.Config {
	lender := httptest.NewTLSServer(nil) // of a certificate for 127.0.0.1
	lender.Close()
	roots, venue := x509.NewCertPool(), config.Addr
	roots.AddCert(lender.Certificate())
	config.TLS = &tls.Config{RootCAs: roots}
	config.Addr = serve(t, func(conn net.Conn) {
		front := tls.Server(conn, &tls.Config{Certificates: lender.TLS.Certificates})
		back, err := net.Dial("tcp", venue)
		if err != nil {
			return
		}
		go func() {
			_, _ = io.Copy(back, front)
			_ = back.Close()
		}()
		_, _ = io.Copy(front, back)
	})
	return config
}

func TestTLSWaitsAndReconnectsInEveryMode(t *testing.T) {
	t.Parallel()
	v := newVenue(t)
	for _, spin := range []time.Duration{0, 100 * time.Microsecond} {
		for _, flush := range []client.FlushMode{client.FlushEach, client.FlushWhenIdle, client.FlushManually} {
			config, resumes := behindTLS(t, v.login("one")), 0
			config.Spin, config.Flush, config.OnResume = spin, flush, func() { resumes++ }
			cut := cuttable(&config)
			c := v.dial(config)
			for round := range 2 {
				c.sync()
				brief, cancel := context.WithTimeout(v.ctx, time.Millisecond)
				if _, err := c.Receive(brief); !errors.Is(err, context.DeadlineExceeded) {
					t.Fatalf("an idle wait gives %v", err)
				}
				if cancel(); round == 0 {
					cut()
				}
				ref := c.enter(buy(100, ten, 0))
				v.check(c.Flush())
				equal(t, "accepted", next[*ouch.Accepted](c).Ref, ref)
			}
			equal(t, "resumes", resumes, 1)
			equal(t, "the caller's server name", config.TLS.ServerName, "")
			v.check(c.Close())
		}
	}
}

func TestTLSRefusesAStrangerAndClearText(t *testing.T) {
	t.Parallel()
	v := newVenue(t)
	config := behindTLS(t, v.login("one"))
	config.TLS.ServerName = "elsewhere.invalid"
	if _, err := client.Dial(v.ctx, config); !errors.As(err, new(x509.HostnameError)) {
		t.Errorf("another name gives %v", err)
	}
	config.Addr = v.login("one").Addr
	if _, err := client.Dial(v.ctx, config); !errors.As(err, new(tls.RecordHeaderError)) {
		t.Errorf("a clear port gives %v", err)
	}
}
