// Command marketmaker keeps a bid and an offer around a fair price, and leans
// them against its position. It needs only a running plinth serve:
//
//	go run ./docs/examples/marketmaker -symbol XYZ -fair 10.00
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

const (
	lot         = 100 // shares in each order
	maxPosition = 500 // shares, long or short
	halfSpread  = 2 * ouch.Cent
)

func main() {
	addr := flag.String("connect", client.DefaultAddr, "order entry address")
	user := flag.String("user", "demo2", "account; its password is $PLINTH_PASSWORD, else demo")
	symbol := flag.String("symbol", "XYZ", "symbol to quote")
	price := flag.String("fair", "10.00", "price to quote around")
	flag.Parse()
	fair, err := core.ParsePrice(*price)
	if err != nil {
		log.Fatal(err)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	m := maker{symbol: *symbol, fair: ouch.Price(fair), out: os.Stdout}
	err = m.run(ctx, client.Config{Addr: *addr, User: *user, Password: cmp.Or(os.Getenv("PLINTH_PASSWORD"), "demo")})
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

type maker struct {
	symbol string
	fair   ouch.Price
	out    io.Writer

	client     *client.Client
	bid, offer ouch.Ref
	position   int64
	pulling    bool // a mass cancel is on its way
}

// run quotes until ctx or the day ends, and leaves no order behind.
func (m *maker) run(ctx context.Context, config client.Config) (err error) {
	config.Flush = client.FlushWhenIdle // both sides go out in one write
	if m.client, err = client.Dial(ctx, config); err != nil {
		return err
	}
	for err = m.pull(); err == nil; {
		var reply ouch.Message
		if reply, err = m.client.Receive(ctx); err == nil {
			err = m.handle(reply)
		}
	}
	if ctx.Err() != nil || errors.Is(err, client.ErrEndOfSession) {
		err = nil
	}
	_, _ = m.client.MassCancel(m.symbol) // fails only if the client has ended
	return errors.Join(err, m.client.Close())
}

func (m *maker) handle(reply ouch.Message) error {
	switch r := reply.(type) {
	case *ouch.Executed:
		shares := int64(r.Quantity)
		if r.Ref == m.offer {
			shares = -shares
		} else if r.Ref != m.bid {
			return nil // an order that the account had before
		}
		m.position += shares
		_, _ = fmt.Fprintf(m.out, "%+d at %s, position %d\n", shares, r.Price, m.position)
		return m.pull()
	case *ouch.MassCanceled:
		// No fill of the old orders can follow, so the position is exact.
		m.pulling = false
		return m.quote()
	case *ouch.Rejected:
		return fmt.Errorf("request %d was rejected: %s", r.Ref, r.Reason)
	}
	return nil
}

// pull takes the orders out of the market. New ones go in when that is done.
func (m *maker) pull() error {
	if m.pulling {
		return nil
	}
	m.pulling = true
	_, err := m.client.MassCancel(m.symbol)
	return err
}

// quote moves a cent for each lot held, towards the price that would shed it.
func (m *maker) quote() (err error) {
	middle := ouch.Price(int64(m.fair) - m.position/lot*int64(ouch.Cent))
	order := client.Order{Symbol: m.symbol, Quantity: lot, Instructions: core.ALO}
	if m.position+lot <= maxPosition {
		order.Side, order.Price = ouch.Buy, middle-halfSpread
		if m.bid, err = m.client.Enter(order); err != nil {
			return err
		}
	}
	if m.position-lot >= -maxPosition {
		order.Side, order.Price = ouch.Sell, middle+halfSpread
		m.offer, err = m.client.Enter(order)
	}
	return err
}
