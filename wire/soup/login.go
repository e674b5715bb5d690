package soup

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"time"
)

// login     user:6 password:10 session:10 sequence:20 [timeout:5]
// accepted  session:10 sequence:20
const (
	loginSize    = 46
	acceptedSize = 30
	sequenceSize = 20
	timeoutSize  = 5
	maxTimeout   = 99_999 * time.Millisecond
)

// The errors of the login exchange.
var (
	ErrLength  = errors.New("login frame of the wrong length")
	ErrNumber  = errors.New("login frame with a number that is not decimal")
	ErrTooLong = errors.New("a user name has at most 6 characters, a password or session at most 10")
)

// User is a user name, padded on the right. Servers ignore its case.
type User [6]byte

// String gives the name without padding.
func (u User) String() string { return string(trim(u[:])) }

// Password is a password, padded on the right. Servers ignore its case.
type Password [10]byte

// Bytes gives the password without padding.
func (p *Password) Bytes() []byte { return trim(p[:]) }

// String hides the password, so that a Login is safe to log.
func (Password) String() string { return "(hidden)" }

// Session names a server's session. It is kept padded on the left, however it
// arrived, so sessions compare with ==. The zero value is the blank session,
// which asks for the current one.
type Session [10]byte

// NewSession pads name, which has at most 10 characters.
func NewSession(name string) (Session, error) {
	if len(name) > len(Session{}) {
		return Session{}, ErrTooLong
	}
	return sessionOf([]byte(name)), nil
}

func sessionOf(field []byte) (s Session) {
	if name := trim(field); len(name) > 0 {
		appendPadded(s[:0], name, len(s))
	}
	return s
}

// String gives the name without padding.
func (s Session) String() string { return string(trim(s[:])) }

// Login is a client's first frame.
type Login struct {
	User     User
	Password Password
	Session  Session
	// Sequence is the first message wanted. Zero means new messages only.
	Sequence uint64
	// Timeout is the heartbeat time-out of version 4.1, up to 99,999 ms. Zero
	// leaves it out.
	Timeout time.Duration
}

// NewLogin is a login to the current session, for new messages only.
func NewLogin(user, password string) (Login, error) {
	var l Login
	if len(user) > len(l.User) || len(password) > len(l.Password) {
		return l, ErrTooLong
	}
	padRight(l.User[:], []byte(user))
	padRight(l.Password[:], []byte(password))
	return l, nil
}

// AppendFrame appends the whole frame to b.
func (l *Login) AppendFrame(b []byte) []byte {
	start := len(b)
	b = append(append(Begin(b, TypeLogin), l.User[:]...), l.Password[:]...)
	b = appendPosition(b, l.Session, l.Sequence)
	if l.Timeout > 0 {
		b = appendNumber(b, uint64(min(l.Timeout, maxTimeout).Milliseconds()), timeoutSize)
	}
	return End(b, start)
}

// Decode reads the payload of a login frame, whose fields may be padded on
// either side. A sequence too large for 64 bits reads as the largest.
func (l *Login) Decode(payload []byte) error {
	if len(payload) != loginSize && len(payload) != loginSize+timeoutSize {
		return ErrLength
	}
	sequence, sequenceOK := parseNumber(payload[26:loginSize])
	timeout, timeoutOK := parseNumber(payload[loginSize:])
	if !sequenceOK || !timeoutOK {
		return ErrNumber
	}
	*l = Login{Session: sessionOf(payload[16:26]), Sequence: sequence, Timeout: time.Duration(timeout) * time.Millisecond}
	padRight(l.User[:], trim(payload[:6]))
	padRight(l.Password[:], trim(payload[6:16]))
	return nil
}

// Accepted is a server's yes to a Login.
type Accepted struct {
	Session Session
	// Sequence is the number of the next sequenced frame.
	Sequence uint64
}

// AppendFrame appends the whole frame to b.
func (a *Accepted) AppendFrame(b []byte) []byte {
	return End(appendPosition(Begin(b, TypeAccepted), a.Session, a.Sequence), len(b))
}

// Decode reads the payload of an accepted frame.
func (a *Accepted) Decode(payload []byte) error {
	if len(payload) != acceptedSize {
		return ErrLength
	}
	sequence, ok := parseNumber(payload[10:])
	if !ok {
		return ErrNumber
	}
	*a = Accepted{sessionOf(payload[:10]), sequence}
	return nil
}

// Rejection is a server's no to a Login, after which it closes. It is an error.
type Rejection byte

// The rejections.
const (
	BadCredentials Rejection = 'A'
	BadSession     Rejection = 'S'
)

// AppendFrame appends the whole frame to b.
func (r Rejection) AppendFrame(b []byte) []byte { return Append(b, TypeRejected, []byte{byte(r)}) }

// Decode reads the payload of a rejected frame.
func (r *Rejection) Decode(payload []byte) error {
	if len(payload) != 1 {
		return ErrLength
	}
	*r = Rejection(payload[0])
	return nil
}

func (r Rejection) Error() string {
	switch r {
	case BadCredentials:
		return "login rejected: wrong user or password"
	case BadSession:
		return "login rejected: session not available"
	}
	return "login rejected with code " + strconv.QuoteRune(rune(r))
}

func trim(field []byte) []byte { return bytes.Trim(field, " \x00") }

func padRight(field, text []byte) {
	for i := copy(field, text); i < len(field); i++ {
		field[i] = ' '
	}
}

func appendPadded(b, text []byte, width int) []byte {
	for range width - len(text) {
		b = append(b, ' ')
	}
	return append(b, text...)
}

func appendPosition(b []byte, s Session, sequence uint64) []byte {
	return appendNumber(appendPadded(b, trim(s[:]), len(s)), sequence, sequenceSize)
}

func appendNumber(b []byte, n uint64, width int) []byte {
	var digits [sequenceSize]byte
	return appendPadded(b, strconv.AppendUint(digits[:0], n, 10), width)
}

// parseNumber reads a blank field as 0, and stops rising at the largest uint64.
func parseNumber(field []byte) (n uint64, ok bool) {
	for _, c := range trim(field) {
		digit := uint64(c - '0')
		switch {
		case digit > 9:
			return 0, false
		case n > (math.MaxUint64-digit)/10:
			n = math.MaxUint64
		default:
			n = n*10 + digit
		}
	}
	return n, true
}
