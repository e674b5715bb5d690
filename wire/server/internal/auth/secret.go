// Package auth checks passwords and slows down guessing.
package auth

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/crypto/bcrypt"
)

// DemoPassword is printed in the manual, so it works only from loopback.
const DemoPassword = "demo"

const (
	maxPasswordLength = 10 // the field of a login packet
	// A dearer hash would hold up other logins for seconds.
	maxCost = 14
)

// Errors never quote a password, since they may be logged.
var (
	errPassword = fmt.Errorf("a password is 1 to %d printable ASCII characters without spaces", maxPasswordLength)
	errHash     = errors.New("not a bcrypt hash of cost 14 or less, such as `plinth config hash` prints")
)

// Secret is what a password is checked against. The zero value matches none.
type Secret struct {
	digest [sha256.Size]byte
	hash   []byte // of bcrypt; nil once the digest is known
}

// Plain returns the Secret of a password.
func Plain(password string) (Secret, error) {
	if !validPassword(password) {
		return Secret{}, errPassword
	}
	return Secret{digest: sha256.Sum256(fold(password))}, nil
}

// Hashed returns the Secret of a bcrypt hash.
func Hashed(hash string) (Secret, error) {
	const hashLength = 60
	if cost, err := bcrypt.Cost([]byte(hash)); err != nil || cost > maxCost || len(hash) != hashLength {
		return Secret{}, errHash
	}
	return Secret{hash: []byte(hash)}, nil
}

// Hash gives a salted hash of a password, for a configuration file.
func Hash(password string) (string, error) {
	if !validPassword(password) {
		return "", errPassword
	}
	hash, err := bcrypt.GenerateFromPassword(fold(password), bcrypt.DefaultCost)
	return string(hash), err
}

// Equal reports whether two secrets are the same, not whether they match the same password.
func (s Secret) Equal(other Secret) bool {
	return s.digest == other.digest && bytes.Equal(s.hash, other.hash)
}

// Slow reports whether Match takes tens of milliseconds.
func (s Secret) Slow() bool { return s.hash != nil }

// Match reports whether password is right, in a time that does not depend on
// how nearly right it is.
func (s Secret) Match(password string) bool {
	if s.Slow() {
		// Another tool's hash is of the password as it was typed there.
		spellings := slices.Compact([]string{strings.ToUpper(password), password, strings.ToLower(password)})
		return validPassword(password) && slices.ContainsFunc(spellings, func(spelling string) bool {
			return bcrypt.CompareHashAndPassword(s.hash, []byte(spelling)) == nil
		})
	}
	digest := sha256.Sum256(fold(password))
	return subtle.ConstantTimeCompare(digest[:], s.digest[:]) == 1
}

// Usable reports whether a password may be used from host at all.
func Usable(password string, host netip.Addr) bool {
	return host.IsLoopback() || !strings.EqualFold(password, DemoPassword)
}

// Fits reports whether text can fill a space-padded field of the given size.
func Fits(text string, size int) bool {
	return len(text) <= size && !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
}

func validPassword(password string) bool { return password != "" && Fits(password, maxPasswordLength) }

// SoupBinTCP ignores the case of a password.
func fold(password string) []byte { return []byte(strings.ToUpper(password)) }
