// Package admin is the operator's HTTP API. docs/admin.md lists its routes.
package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/server/internal/schedule"
)

// DefaultMaxConnections is what a Config.MaxConnections of zero means.
const DefaultMaxConnections = 128

const (
	maxHeader    = 8 << 10
	maxBody      = 4 << 10
	readTimeout  = 5 * time.Second
	workTimeout  = time.Minute // a snapshot or an auction of a full book fits
	idleTimeout  = 30 * time.Second
	closeTimeout = 2 * time.Second
)

// Config sets up a Service.
type Config struct {
	// Listen is the address, as HOST:PORT.
	Listen string
	// Dir is the data folder, which gets the token and the address.
	Dir       string
	Matcher   *matcher.Matcher
	Scheduler *schedule.Scheduler
	// Clients counts the logged-in clients. It must not wait for the matcher.
	Clients func() int
	// MaxConnections bounds the connections; further ones are closed at once.
	MaxConnections int
	// Logger nil means no logs.
	Logger *slog.Logger
}

// Service is a running API.
type Service struct {
	config   Config
	token    string
	started  time.Time
	listener net.Listener
	server   http.Server
	served   chan struct{}

	connections atomic.Int32
	defining    sync.Mutex // held from looking for a symbol to adding it
}

// Start listens and serves. The caller must hold the lock on config.Dir.
func Start(config Config) (*Service, error) {
	if config.Logger == nil {
		config.Logger = slog.New(slog.DiscardHandler)
	}
	config.MaxConnections = cmp.Or(config.MaxConnections, DefaultMaxConnections)
	token, err := keepToken(config.Dir)
	if err != nil {
		return nil, fmt.Errorf("admin token: %w", err)
	}
	listener, err := net.Listen("tcp", config.Listen)
	if err != nil {
		return nil, fmt.Errorf("admin: %w", err)
	}
	if err := writeAddress(config.Dir, listener.Addr()); err != nil {
		return nil, errors.Join(fmt.Errorf("admin address: %w", err), listener.Close())
	}
	s := &Service{config: config, token: token, started: time.Now(), listener: listener, served: make(chan struct{})}
	s.server = http.Server{
		Handler:        s.handler(),
		ReadTimeout:    readTimeout,
		WriteTimeout:   workTimeout + readTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: maxHeader,
		ConnState:      s.countConnection,
		ErrorLog:       slog.NewLogLogger(config.Logger.Handler(), slog.LevelWarn),
	}
	go s.serve()
	return s, nil
}

func (s *Service) serve() {
	defer close(s.served)
	if err := s.server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		s.config.Logger.Error("the operator API has stopped", "error", err)
	}
}

// countConnection keeps the API from using up the files that order entry needs.
func (s *Service) countConnection(conn net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		if int(s.connections.Add(1)) > s.config.MaxConnections {
			_ = conn.Close()
		}
	case http.StateClosed:
		s.connections.Add(-1)
	}
}

// Addr is the address that s listens on.
func (s *Service) Addr() net.Addr { return s.listener.Addr() }

// Close stops s, after a short wait for the requests in progress.
func (s *Service) Close() error {
	err := removeAddress(s.config.Dir)
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	if s.server.Shutdown(ctx) != nil {
		err = errors.Join(err, s.server.Close())
	}
	<-s.served
	return err
}

func (s *Service) handler() http.Handler {
	guarded := http.NewServeMux()
	for pattern, action := range map[string]action{
		"GET /v1/status":                      s.status,
		"GET /v1/accounts":                    s.accounts,
		"GET /v1/symbols":                     s.symbols,
		"GET /v1/symbols/{symbol}/book":       s.book,
		"POST /v1/symbols":                    s.addSymbol,
		"POST /v1/symbols/{symbol}/quote":     s.setQuote,
		"POST /v1/symbols/{symbol}/bands":     s.setBands,
		"POST /v1/symbols/{symbol}/halt":      s.halt,
		"POST /v1/symbols/{symbol}/resume":    s.resume,
		"POST /v1/accounts/{account}/cancel":  s.cancel,
		"POST /v1/accounts/{account}/block":   s.block,
		"POST /v1/accounts/{account}/unblock": s.unblock,
		"POST /v1/session":                    s.setSession,
		"POST /v1/routes/recall":              s.recall,
		"POST /v1/snapshot":                   s.snapshot,
	} {
		guarded.Handle(pattern, s.respond(action))
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", s.health)
	mux.Handle("GET /metrics", s.metrics())
	mux.Handle("/", s.requireToken(guarded))
	return mux
}

func (s *Service) health(w http.ResponseWriter, _ *http.Request) {
	select {
	case <-s.config.Matcher.Done():
		// The cause may name files, so it is for the log and for holders of the token.
		http.Error(w, "trading has stopped", http.StatusServiceUnavailable)
	default:
		_, _ = fmt.Fprintln(w, "ok")
	}
}
