//go:build !unix

package client

import (
	"net"
	"time"
)

// spinner does nothing where sockets cannot be polled.
type spinner struct{}

func newSpinner(net.Conn, time.Duration) *spinner { return nil }

func (*spinner) read([]byte) (int, error) { return 0, nil }
