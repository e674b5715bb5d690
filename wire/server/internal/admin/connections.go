package admin

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"slices"
	"sync"
)

// connections keeps the API from using up the files that order entry needs,
// and strangers from keeping the operator out.
type connections struct {
	limit int
	mu    sync.Mutex
	open  []connection // oldest first
}

type connection struct {
	net.Conn
	operating bool // it is in a request that had the token
}

type connectionKey struct{}

func withConnection(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connectionKey{}, conn)
}

func (c *connections) track(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch state {
	case http.StateNew:
		if c.open = append(c.open, connection{Conn: conn}); len(c.open) > c.limit {
			c.makeRoom()
		}
	case http.StateIdle:
		c.mark(conn, false)
	case http.StateClosed:
		c.open = slices.DeleteFunc(c.open, func(other connection) bool { return other.Conn == conn })
	}
}

// makeRoom closes the oldest connection that is not at the operator's work. The newcomer is one.
func (c *connections) makeRoom() {
	i := slices.IndexFunc(c.open, func(conn connection) bool { return !conn.operating })
	conn := c.open[i].Conn
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn() // a farewell could block
	}
	_ = conn.Close()
	c.open = slices.Delete(c.open, i, i+1)
}

// protect keeps the connection of r until r is answered.
func (c *connections) protect(r *http.Request) {
	c.mu.Lock()
	defer c.mu.Unlock()
	conn, _ := r.Context().Value(connectionKey{}).(net.Conn)
	c.mark(conn, true)
}

func (c *connections) mark(conn net.Conn, operating bool) {
	if i := slices.IndexFunc(c.open, func(other connection) bool { return other.Conn == conn }); i >= 0 {
		c.open[i].operating = operating
	}
}
