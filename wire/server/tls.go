package server

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"

	"github.com/plinth-exchange/plinth/internal/certificate"
)

// TLS describes listeners that speak TLS. The clear ones stay, and are no slower for it.
type TLS struct {
	// Certificate and Key are the paths of PEM files. A reload reads them again.
	Certificate, Key string
	// Listen and Admin are the addresses of order entry and of the operator API. Zero means none.
	Listen, Admin string
}

func (t *TLS) validate() *keyError {
	switch {
	case t == nil:
		return nil
	case t.Certificate == "" || t.Key == "":
		return blame("", errors.New("tls needs a certificate and a key"))
	case t.Listen == "" && t.Admin == "":
		return blame("", errors.New("tls needs an address to listen on: listen, admin or both"))
	}
	return cmp.Or(checkAddress("listen", t.Listen), checkAddress("admin", t.Admin))
}

func (t *TLS) addresses() (listen, admin string) {
	if t == nil {
		return "", ""
	}
	return t.Listen, t.Admin
}

// nextCertificate gives a reload's new certificate, or nil if there is none to serve.
// One that has expired while in use is no reason to refuse other changes.
func (s *Server) nextCertificate(t *TLS) (*tls.Certificate, error) {
	if t == nil {
		return nil, nil
	}
	next, err := certificate.Load(t.Certificate, t.Key)
	if err != nil {
		return nil, err
	}
	served := s.certificate.Load()
	if served != nil && slices.EqualFunc(served.Certificate, next.Certificate, bytes.Equal) {
		return nil, nil
	}
	if err := certificate.CheckDates(next); err != nil || served == nil { // the first needs a restart
		return nil, err
	}
	return next, nil
}

// listenTLS comes before recovery, so that a bad certificate is reported at once.
func (s *Server) listenTLS() error {
	t := s.config.TLS
	if t == nil {
		return nil
	}
	first, err := certificate.Load(t.Certificate, t.Key)
	if err != nil {
		return err
	}
	if err := certificate.CheckDates(first); err != nil {
		s.config.Logger.Warn(err.Error()) // the clear listeners can still trade
	}
	if s.certificate.Store(first); t.Listen == "" {
		return nil
	}
	if s.tlsListener, err = (&net.ListenConfig{KeepAlive: -1}).Listen(context.Background(), "tcp", t.Listen); err != nil {
		return fmt.Errorf("order entry over TLS: %w", err)
	}
	s.atClose(func() error {
		_ = s.tlsListener.Close() // already closed if the loop ran
		return nil
	})
	s.addrs.OrderEntryTLS = s.tlsListener.Addr().String()
	return nil
}

func (s *Server) tlsConfig() *tls.Config {
	return &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.certificate.Load(), nil }}
}
