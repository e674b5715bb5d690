//go:build !unix

package client

import (
	"net"
	"time"
)

// spinning does nothing where sockets cannot be polled.
func spinning(socket net.Conn, _ time.Duration) net.Conn { return socket }
