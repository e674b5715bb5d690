package wirebench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/load"
	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/server"
)

// A rig is the servers and clients of a run.
type rig struct {
	Options
	exchange, echo *load.Pool // echo may be nil
	closers        []func() error
}

func (r *rig) atClose(closer func() error) { r.closers = append(r.closers, closer) }

func (r *rig) close() (err error) {
	for _, closer := range slices.Backward(r.closers) {
		err = errors.Join(err, closer())
	}
	return err
}

func (r *rig) open(ctx context.Context) error {
	target, err := r.target()
	if err != nil {
		return err
	}
	if target.Addr = r.Connect; r.Connect == "" {
		if target.Addr, err = r.startServer(target); err != nil {
			return err
		}
	}
	if r.exchange, err = r.dial(ctx, target); err != nil || !r.withEcho() {
		return err
	}
	echo, err := load.StartEcho()
	if err != nil {
		return err
	}
	r.atClose(echo.Close)
	target.Addr = echo.Addr()
	r.echo, err = r.dial(ctx, target)
	return err
}

func (r *rig) dial(ctx context.Context, target load.Target) (*load.Pool, error) {
	pool, err := load.Dial(ctx, target)
	if err == nil {
		r.atClose(func() error { pool.Close(); return nil })
	}
	return pool, err
}

// startServer starts an exchange in a temporary folder, which closing it removes.
func (r *rig) startServer(target load.Target) (addr string, err error) {
	config := server.Config{
		Listen: "127.0.0.1:0", Sync: r.Sync, Wait: r.Wait, CPU: r.CPU, NoFeed: r.NoFeed, NoAdmin: r.NoMetrics,
		Symbols: []core.SymbolSpec{{Name: r.Symbol}}, Logger: r.Logger,
	}
	for _, login := range target.Logins {
		config.Accounts = append(config.Accounts, server.Account{Name: login.User.String(), Password: ownPassword})
	}
	if r.SendFeed && !r.NoFeed {
		// Nothing reads this socket: a real subscriber would be on another machine.
		sink, err := net.ListenPacket("udp", "127.0.0.1:0")
		if err != nil {
			return "", err
		}
		r.atClose(sink.Close)
		config.Feed = sink.LocalAddr().String()
	}
	srv, err := server.Start(config)
	if err != nil {
		return "", err
	}
	r.atClose(srv.Close)
	if r.Scrape && !r.NoMetrics {
		r.everySecond(func() error { return scrape("http://" + srv.Addrs().Admin + "/metrics") })
	}
	return srv.Addrs().OrderEntry, nil
}

// everySecond runs task now and each second, until it fails or the rig closes.
func (r *rig) everySecond(task func() error) {
	stop, failure := make(chan struct{}), make(chan error)
	go func() {
		ticker := time.NewTicker(time.Second)
		defer ticker.Stop()
		for err := task(); ; {
			select {
			case <-stop:
				failure <- err
				return
			case <-ticker.C:
				if err == nil {
					err = task()
				}
			}
		}
	}()
	r.atClose(func() error { close(stop); return <-failure })
}

func scrape(url string) error {
	response, err := (&http.Client{Timeout: time.Minute}).Get(url)
	if err != nil {
		return err
	}
	if _, err = io.Copy(io.Discard, response.Body); response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", url, response.Status)
	}
	return errors.Join(err, response.Body.Close())
}
