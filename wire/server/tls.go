package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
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

func (t *TLS) load() (*tls.Certificate, error) {
	certificate, err := tls.LoadX509KeyPair(t.Certificate, t.Key)
	if err != nil {
		return nil, fmt.Errorf("tls: certificate %s with key %s: %w", t.Certificate, t.Key, err)
	}
	return &certificate, nil
}

// listenTLS comes before recovery, so that a bad certificate is reported at once.
func (s *Server) listenTLS() error {
	t := s.config.TLS
	if t == nil {
		return nil
	}
	certificate, err := t.load()
	if s.certificate.Store(certificate); err != nil || t.Listen == "" {
		return err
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
