package server

import (
	"cmp"
	"io"
	"net"
	"strconv"
)

// address gives a service its configured address, or else its default: so many
// ports after order entry's.
func (s *Server) address(configured, network string, offset int) string {
	const anyPort = "127.0.0.1:0"
	port, _ := portOf(s.config.Listen)
	if configured != "" || port == 0 {
		return cmp.Or(configured, anyPort)
	}
	address := "127.0.0.1:" + strconv.Itoa(port+offset)
	if err := probe(network, address); err != nil {
		s.config.Logger.Warn("a default port is not free, so another is picked", "error", err)
		return anyPort
	}
	return address
}

func probe(network, address string) (err error) {
	var socket io.Closer
	if network == "udp" {
		socket, err = net.ListenPacket(network, address)
	} else {
		socket, err = net.Listen(network, address)
	}
	if err != nil {
		return err
	}
	return socket.Close()
}
