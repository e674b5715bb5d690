package client_test

import (
	"context"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

const ten = 10 * ouch.Dollar

// venue is a real server, for one test.
type venue struct {
	testing.TB
	ctx    context.Context
	config server.Config
	server *server.Server
}

func newVenue(t testing.TB) *venue {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	v := &venue{TB: t, ctx: ctx, config: server.Config{
		Listen: "127.0.0.1:0", Data: t.TempDir(), Sync: matcher.SyncWrite, NoFeed: true, MaxOrders: 1 << 16,
		Accounts: []server.Account{
			{Name: "one", Password: "pw", Firm: "F"},
			{Name: "two", Password: "pw"},
			{Name: "router", Password: "pw", Roles: core.Quotes | core.Router},
			{Name: "copy", Password: "pw", Firm: "F", Roles: core.DropCopy},
		},
	}}
	v.start()
	t.Cleanup(func() {
		cancel()
		v.check(v.server.Close())
	})
	return v
}

func (v *venue) start() {
	var err error
	v.server, err = server.Start(v.config)
	v.check(err)
}

func (v *venue) check(err error) {
	v.Helper()
	if err != nil {
		v.Fatal(err)
	}
}

func (v *venue) login(user string) client.Config {
	return client.Config{Addr: v.server.Addrs().OrderEntry, User: user, Password: "pw"}
}

// moveTo has the operator change the session.
func (v *venue) moveTo(session core.Session) {
	v.Helper()
	v.operate("session", `{"session": "`+session.String()+`"}`)
}

func (v *venue) operate(path, body string) {
	v.Helper()
	token, err := os.ReadFile(filepath.Join(v.config.Data, "admin.token"))
	v.check(err)
	request, err := http.NewRequestWithContext(v.ctx, http.MethodPost, "http://"+v.server.Addrs().Admin+"/v1/"+path, strings.NewReader(body))
	v.check(err)
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(string(token)))
	response, err := http.DefaultClient.Do(request)
	v.check(err)
	v.check(response.Body.Close())
	if response.StatusCode != http.StatusOK {
		v.Fatalf("%s %s: %s", path, body, response.Status)
	}
}

// trader is a client that fails the test at an error.
type trader struct {
	*client.Client
	v *venue
}

func (v *venue) dial(config client.Config) trader {
	v.Helper()
	c, err := client.Dial(v.ctx, config)
	v.check(err)
	v.Cleanup(func() { _ = c.Close() })
	return trader{c, v}
}

func (c trader) enter(order client.Order) ouch.Ref {
	c.v.Helper()
	return c.sent(c.Enter(order))
}

func (c trader) sent(ref ouch.Ref, err error) ouch.Ref {
	c.v.Helper()
	c.v.check(err)
	return ref
}

// next gives the next reply, which must be a T, passing over System messages.
func next[T ouch.Message](c trader) T {
	c.v.Helper()
	for {
		message, err := c.Receive(c.v.ctx)
		c.v.check(err)
		if m, ok := message.(T); ok {
			return m
		}
		if _, ok := message.(*ouch.System); !ok {
			c.v.Fatalf("got %T %+v, want %T", message, message, *new(T))
		}
	}
}

// sync checks that nothing is waiting, once all that was sent is carried out.
func (c trader) sync() {
	c.v.Helper()
	c.v.check(c.Query())
	c.v.check(c.Flush())
	next[*ouch.QueryReply](c)
}

// end reads until the client ends.
func (c trader) end() error {
	for {
		if _, err := c.Receive(c.v.ctx); err != nil {
			return err
		}
	}
}

func buy(shares ouch.Quantity, price ouch.Price, in core.Instructions) client.Order {
	return client.Order{Symbol: "XYZ", Side: ouch.Buy, Quantity: shares, Price: price, Instructions: in}
}

func sell(shares ouch.Quantity, price ouch.Price, in core.Instructions) client.Order {
	order := buy(shares, price, in)
	order.Side = ouch.Sell
	return order
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}
