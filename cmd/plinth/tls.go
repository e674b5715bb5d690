package main

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"os"

	"github.com/spf13/pflag"
)

// maxAuthorities is many times the size of a system's own bundle.
const maxAuthorities = 4 << 20

// tlsFlags are those of a command that can connect over TLS.
type tlsFlags struct {
	on bool
	ca string
}

func (t *tlsFlags) add(flags *pflag.FlagSet) {
	flags.BoolVar(&t.on, "tls", false, "connect over TLS, to the address that --connect names")
	flags.StringVar(&t.ca, "ca", "", "PEM `file` of the certificates to trust, in place of the system's; implies --tls")
}

// config is nil for clear text.
func (t *tlsFlags) config() (*tls.Config, error) {
	if t.ca == "" {
		if t.on {
			return &tls.Config{}, nil
		}
		return nil, nil
	}
	file, err := os.Open(t.ca)
	if err != nil {
		return nil, fmt.Errorf("--ca: %w", err)
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(file, maxAuthorities))
	trusted := x509.NewCertPool()
	if err != nil || !trusted.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("--ca: %s has no certificate in PEM form", t.ca)
	}
	return &tls.Config{RootCAs: trusted}, nil
}
