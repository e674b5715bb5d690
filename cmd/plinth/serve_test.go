package main

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

// exchange is `plinth serve` in a process of its own.
type exchange struct {
	t       *testing.T
	dir     string
	cmd     *exec.Cmd
	log     bytes.Buffer
	addr    string
	printed map[string]string
	last    string // the address that is printed last, if not the usual one
	files   int    // the limit on open files, if not 0
}

func newExchange(t *testing.T, config string) *exchange {
	e := &exchange{t: t, dir: t.TempDir()}
	if err := os.WriteFile(filepath.Join(e.dir, "plinth.toml"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(e.kill)
	return e
}

func (e *exchange) start(flags ...string) {
	e.t.Helper()
	e.log.Reset()
	words := append([]string{"plinth", "serve", "--config", "plinth.toml"}, flags...)
	if e.files != 0 {
		words = append([]string{"sh", "-c", fmt.Sprintf(`ulimit -n %d && exec "$@"`, e.files), "sh"}, words...)
	}
	e.cmd = exec.Command(words[0], words[1:]...)
	e.cmd.Dir, e.cmd.Stderr, e.printed = e.dir, &e.log, map[string]string{}
	out, err := e.cmd.StdoutPipe()
	if err = errors.Join(err, e.cmd.Start()); err != nil {
		e.t.Fatal(err)
	}
	for lines := bufio.NewScanner(out); e.printed[cmp.Or(e.last, "retransmission")] == ""; {
		if !lines.Scan() {
			e.t.Fatalf("the server did not start: %v\n%s", e.cmd.Wait(), &e.log)
		}
		name, addr, _ := strings.Cut(lines.Text(), ": ")
		e.printed[name] = addr
	}
	e.addr = e.printed["order entry"]
}

func (e *exchange) kill() { _ = e.signal(syscall.SIGKILL) } // the error is the signal

func (e *exchange) signal(signal os.Signal) error {
	if e.cmd == nil || e.cmd.Process == nil {
		return nil
	}
	return errors.Join(e.cmd.Process.Signal(signal), e.cmd.Wait())
}

func TestServeStopsCleanlyAndGoesOn(t *testing.T) {
	e := newExchange(t, `listen = "not.used.invalid:1"`)
	for i, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		e.start("--listen", "127.0.0.1:0")
		c, err := client.Dial(t.Context(), client.Config{Addr: e.addr, User: "demo1", Password: "demo", NoReconnect: true})
		if err != nil {
			t.Fatal(err)
		}
		ref, err := c.Enter(client.Order{Symbol: "MSFT", Side: ouch.Buy, Quantity: 100, Price: ouch.Dollar})
		reply, replyErr := c.Receive(t.Context())
		if _, accepted := reply.(*ouch.Accepted); !accepted || ref != ouch.Ref(i+1) {
			t.Errorf("order %d got %+v: %v", ref, reply, errors.Join(err, replyErr))
		}
		if err := e.signal(signal); err != nil {
			t.Errorf("after %s: %v\n%s", signal, err, &e.log)
		}
		_ = c.Close()
	}
	if _, err := os.Stat(filepath.Join(e.dir, "plinth-data")); err != nil {
		t.Error(err)
	}
}

func TestServePicksAnotherPortWhereADefaultIsTaken(t *testing.T) {
	e := newExchange(t, "")
	e.start("--listen", "127.0.0.1:0")
	e.kill()
	port := netip.MustParseAddrPort(e.addr).Port()
	next := fmt.Sprint("127.0.0.1:", port+1)
	if taken, err := net.Listen("tcp", next); err == nil { // or else something else has taken it
		defer func() { _ = taken.Close() }()
	}
	if e.start("--listen", e.addr); e.printed["admin"] == next || e.printed["admin"] == "" {
		t.Errorf("the addresses are %v", e.printed)
	}
}

// Each snapshot needs a new file, and a journal that gets none stops trading.
func TestServeKeepsFilesForTheJournal(t *testing.T) {
	e := newExchange(t, "snapshot_every = 1")
	e.files = 128
	e.start("--listen", "127.0.0.1:0")
	c, err := client.Dial(t.Context(), client.Config{Addr: e.addr, User: "demo1", Password: "demo", NoReconnect: true})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = c.Close() }()
	for range e.files / 2 {
		for _, service := range []string{"order entry", "feed", "snapshot", "admin"} {
			idle, err := net.Dial("tcp", e.printed[service])
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = idle.Close() }()
		}
	}
	for range 100 {
		_, err := c.Enter(client.Order{Symbol: "MSFT", Side: ouch.Buy, Quantity: 100, Price: ouch.Dollar})
		if _, replyErr := c.Receive(t.Context()); err != nil || replyErr != nil {
			t.Errorf("trading ended: %v", errors.Join(err, replyErr))
			break
		}
	}
	if err := e.signal(syscall.SIGTERM); err != nil || strings.Contains(e.log.String(), "too many open files") {
		t.Errorf("%v\n%s", err, &e.log)
	}
}

func TestTheExampleConfigurationParsesWithEveryKeyInUse(t *testing.T) {
	everyKey := regexp.MustCompile(`(?m)^#(\S)`).ReplaceAllString(exampleConfig, "$1")
	cfg, err := server.ParseConfig([]byte(everyKey))
	if err != nil || cfg.Schedule == nil || cfg.Accounts[0].MaxOpenOrders != cfg.MaxOrders/4 {
		t.Errorf("%+v, %v", cfg, err)
	}
}
