package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func (e *exchange) write(name string, data []byte) {
	if err := os.WriteFile(filepath.Join(e.dir, name), data, 0o600); err != nil {
		e.t.Fatal(err)
	}
}

// run gives all that another command prints, in the exchange's folder.
func (e *exchange) run(input string, words ...string) string {
	cmd := exec.Command("plinth", words...)
	cmd.Dir, cmd.Stdin = e.dir, strings.NewReader(input)
	out, _ := cmd.CombinedOutput()
	return string(out)
}

func (e *exchange) expect(want, input string, words ...string) {
	e.t.Helper()
	if got := e.run(input, words...); !strings.Contains(got, want) {
		e.t.Errorf("%v printed %q, want %q", words, got, want)
	}
}

const ann = "[[account]]\nname = 'ann'\npassword = 'demo'\n"

func TestSIGHUPReloads(t *testing.T) {
	e := newExchange(t, ann)
	e.start("--listen", "127.0.0.1:0")
	e.write("plinth.toml", []byte(ann+"max_rat = 1"))
	e.expect("nothing was changed: plinth.toml: line 4", "", "admin", "reload")

	e.write("plinth.toml", []byte(ann+strings.Replace(ann, "ann", "bob", 1)))
	if err := e.cmd.Process.Signal(syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	for giveUp := time.Now().Add(time.Minute); !strings.Contains(e.run("buy B 1 1", "trade", "--connect", e.addr, "--user", "bob"), "accepted B"); {
		if time.Now().After(giveUp) {
			t.Fatal("bob was never let in")
		}
	}
	e.expect("nothing has changed\n", "", "admin", "reload")
	e.expect("halted all symbols", "", "admin", "halt", "--all")
	e.expect("or resume --all", "", "admin", "resume", "XYZ", "--all")
	if err := e.signal(syscall.SIGTERM); err != nil || !strings.Contains(e.log.String(), "added account bob") {
		t.Errorf("it stopped with %v, and logged\n%s", err, &e.log)
	}
	e.expect("--config", "", "serve", "--listen", "127.0.0.1:0")
}

func TestABackupIntoTheDataFolderIsRefused(t *testing.T) {
	e := newExchange(t, ann)
	in := func(name string) string { return filepath.Join(e.dir, name) }
	// The server knows its folder by one link, and the others lead there or out of it.
	if err := errors.Join(os.Mkdir(in("real"), 0o700), os.Symlink("real", in("plinth-data")),
		os.Symlink("real/log", in("shortcut")), os.Symlink(t.TempDir(), in("real/away"))); err != nil {
		t.Fatal(err)
	}
	e.start("--listen", "127.0.0.1:0")
	for _, dir := range []string{"plinth-data", "plinth-data/new", "real/new/deep", "shortcut/new", "other/../real/new"} {
		e.expect("is inside the data folder plinth-data: name a folder outside it", "", "admin", "backup", dir)
	}
	for _, name := range []string{"real/new", "real/log/new"} {
		if _, err := os.Stat(in(name)); err == nil {
			t.Errorf("a refused backup made %s", name)
		}
	}
	for _, dir := range []string{"plinth-data-copy", "real/away/copy"} {
		e.expect("backed up to", "", "admin", "backup", dir)
	}
}

func TestTradeAndAdminOverTLS(t *testing.T) {
	e := newExchange(t, "[tls]\ncertificate = 'cert.pem'\nkey = 'key.pem'\nlisten = '127.0.0.1:0'\nadmin = '127.0.0.1:0'\n")
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	certificate, certificateErr := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, keyErr := x509.MarshalPKCS8PrivateKey(private)
	if err := errors.Join(certificateErr, keyErr); err != nil {
		t.Fatal(err)
	}
	e.write("cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))
	e.write("key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
	e.expect("ok: ", "", "config", "check", "plinth.toml")
	e.last = "admin over TLS"
	e.start("--listen", "127.0.0.1:0")

	orders, operator := e.printed["order entry over TLS"], e.printed["admin over TLS"]
	e.expect("accepted B", "buy B 100 10", "trade", "--connect", orders, "--ca", "cert.pem")
	e.expect("certificate", "", "trade", "--connect", orders, "--tls")
	e.expect("10.00", "", "admin", "book", "XYZ", "--connect", operator, "--ca", "cert.pem")
	e.expect("--ca", "", "admin", "status", "--connect", operator, "--tls")
	e.expect("does not speak TLS", "", "admin", "status", "--connect", e.printed["admin"], "--tls")
	e.expect("speaks TLS", "", "trade", "--connect", orders)
	e.expect("--connect", "", "admin", "status", "--tls")
	e.expect("no certificate", "", "admin", "status", "--ca", "key.pem")

	_, private, _ = ed25519.GenerateKey(nil)
	key, _ = x509.MarshalPKCS8PrivateKey(private)
	e.write("key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
	e.expect("private key does not match", "", "config", "check", "plinth.toml")
}
