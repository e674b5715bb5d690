package server_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

// certify writes a new certificate for loopback, and gives what trusts it alone.
func certify(t *testing.T, files *server.TLS) *tls.Config { return certifyFor(t, files, time.Hour) }

func certifyFor(t *testing.T, files *server.TLS, life time.Duration) *tls.Config {
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(life)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})
	check(t, errors.Join(err, os.WriteFile(files.Certificate, text, 0o600),
		os.WriteFile(files.Key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600)))
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(text)
	return &tls.Config{RootCAs: trusted}
}

func startTLS(t *testing.T, cfg server.Config) (*editable, *tls.Config) {
	dir := t.TempDir()
	cfg.TLS = &server.TLS{Certificate: filepath.Join(dir, "cert"), Key: filepath.Join(dir, "key"), Listen: "127.0.0.1:0", Admin: "127.0.0.1:0"}
	trust := certify(t, cfg.TLS)
	return startEditable(t, cfg), trust
}

func (v *venue) loginTLS(user string, trust *tls.Config) *peer {
	v.t.Helper()
	conn, err := tls.Dial("tcp", v.Addrs().OrderEntryTLS, trust)
	check(v.t, err)
	p := v.over(conn)
	p.write(loginFrame(user, "demo", "", 0))
	if frame, err := p.read(); err != nil || frame.Type != 'A' {
		v.t.Fatalf("the login got %c, error %v", frame.Type, err)
	}
	return p
}

func TestTradingOverTLS(t *testing.T) {
	v, trust := startTLS(t, server.Config{})
	secure, plain := v.loginTLS("demo1", trust), v.login("demo2")
	secure.send(buy(1, 100, 1000))
	secure.expectOnly("A 1")

	// A new certificate drops nobody.
	newer := certify(t, v.first.TLS)
	v.reload(func(*server.Config) {}, `^changed the certificate\n$`)
	if conn, err := tls.Dial("tcp", v.Addrs().OrderEntryTLS, trust); err == nil {
		t.Errorf("the old certificate is still served to %s", conn.LocalAddr())
	}
	certifyFor(t, v.first.TLS, -time.Hour)
	v.reload(func(*server.Config) {}, `^nothing was changed: tls: the certificate expired`)
	check(t, os.WriteFile(v.first.TLS.Key, nil, 0o600))
	v.reload(func(*server.Config) {}, `^nothing was changed: tls: `)
	plain.send(sell(1, 40, 1000))
	secure.expect("E 1 40@10.00 A")

	// One that has finished sending is still answered.
	secure.send(&ouch.Cancel{Ref: 1})
	check(t, secure.conn.(*tls.Conn).CloseWrite())
	secure.expect("C 1 60 U", "closed")

	operator := http.Client{Transport: &http.Transport{TLSClientConfig: newer, DisableKeepAlives: true}}
	response, err := operator.Get("https://" + v.Addrs().AdminTLS + "/v1/status")
	check(t, err)
	if check(t, response.Body.Close()); response.StatusCode != http.StatusUnauthorized {
		t.Errorf("with no token the status is %s", response.Status)
	}

	last := v.loginTLS("demo1", newer)
	go func() { _ = v.Close() }()
	last.expect("soup + the server is stopping", "closed")
}

// The replies are more than the tunnel and the backlog hold, and the client reads none until it has sent all.
func TestATLSClientThatFallsBehindIsKept(t *testing.T) {
	const orders = 50_000
	v, trust := startTLS(t, server.Config{MaxBacklog: 64 << 10, StallTimeout: patience})
	p := v.loginTLS("demo2", trust)
	p.send(buy(1, 100, 1000))
	p.write(resting(2, orders))
	p.expectAccepted(1, 1+orders)
	p.send(&ouch.Cancel{Ref: 1})
	p.expectOnly("C 1 100 U")
}

func TestStrangersAtTheTLSListenerMakeRoom(t *testing.T) {
	v, trust := startTLS(t, server.Config{MaxConnections: 4})
	var strangers []net.Conn
	for range 4 {
		conn, err := net.Dial("tcp", v.Addrs().OrderEntryTLS)
		check(t, err)
		strangers = append(strangers, v.over(conn).conn)
	}
	v.loginTLS("demo1", trust).expectOnly()
	_, err := strangers[1].Write(loginFrame("demo2", "demo", "", 0)) // in clear
	check(t, errors.Join(err, strangers[0].SetDeadline(time.Now().Add(time.Minute)), strangers[1].SetDeadline(time.Now().Add(time.Minute))))
	for _, conn := range strangers[:2] {
		if text, err := io.ReadAll(conn); errors.Is(err, os.ErrDeadlineExceeded) || strings.Contains(string(text), "connections") {
			t.Errorf("a stranger read %q, error %v", text, err)
		}
	}
}

func TestACertificateThatHasExpiredInUseStopsNoStartOrReload(t *testing.T) {
	files := &server.TLS{Certificate: filepath.Join(t.TempDir(), "cert"), Key: filepath.Join(t.TempDir(), "key"), Listen: "127.0.0.1:0"}
	certifyFor(t, files, -time.Hour)
	v := startEditable(t, server.Config{TLS: files, Accounts: accounts(server.Account{Name: "ann"})})
	v.reload(func(c *server.Config) { c.Accounts[0].MaxShares = 5 }, `^changed account ann\n$`)
}

func TestAClearClientAtTheTLSListenerIsToldSo(t *testing.T) {
	v, _ := startTLS(t, server.Config{})
	conn, err := net.Dial("tcp", v.Addrs().OrderEntryTLS)
	check(t, err)
	p := v.over(conn)
	p.write(loginFrame("demo1", "demo", "", 0))
	p.expect("soup + this address speaks TLS")
}

// The rule for the demo's password and the throttle go by the host that the log names.
func TestATLSClientIsKnownByItsOwnAddress(t *testing.T) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	check(t, err)
	v, trust := startTLS(t, server.Config{Logger: slog.New(slog.NewTextHandler(log, nil))})
	conn, err := tls.DialWithDialer(&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 7)}}, "tcp", v.Addrs().OrderEntryTLS, trust)
	if errors.Is(err, syscall.EADDRNOTAVAIL) {
		t.Skip("this system has one loopback address")
	}
	check(t, err)
	p := v.over(conn)
	p.write(loginFrame("demo1", "wrong", "", 0))
	_, err = p.read()
	check(t, errors.Join(err, conn.Close(), v.Close(), log.Close()))
	if text, err := os.ReadFile(log.Name()); !strings.Contains(string(text), "account=demo1 host=127.0.0.7") {
		t.Errorf("the log has\n%s\nerror %v", text, err)
	}
}
