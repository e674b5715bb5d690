// Package certificate reads a server's TLS certificate, so that a start, a
// reload and a check of the configuration say the same of it.
package certificate

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"time"
)

// Load reads two PEM files. The result always has its Leaf.
func Load(path, keyPath string) (*tls.Certificate, error) {
	c, err := tls.LoadX509KeyPair(path, keyPath)
	if err == nil && c.Leaf == nil { // an embedder's GODEBUG may leave it out
		c.Leaf, err = x509.ParseCertificate(c.Certificate[0])
	}
	if err != nil {
		return nil, fmt.Errorf("tls: certificate %s with key %s: %w", path, keyPath, err)
	}
	return &c, nil
}

// CheckDates says if clients would refuse c at this moment.
func CheckDates(c *tls.Certificate) error {
	switch now := time.Now(); {
	case now.After(c.Leaf.NotAfter):
		return fmt.Errorf("tls: the certificate expired at %s", c.Leaf.NotAfter.Format(time.RFC3339))
	case now.Before(c.Leaf.NotBefore):
		return fmt.Errorf("tls: the certificate is not valid until %s", c.Leaf.NotBefore.Format(time.RFC3339))
	}
	return nil
}
