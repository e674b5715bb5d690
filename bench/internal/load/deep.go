package load

import (
	"context"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

// Deepen has the clients rest so many orders between them, over 2,000 prices. They stay after Close.
func (p *Pool) Deepen(ctx context.Context, orders int) error {
	const atOnce = 1024
	for turn := 0; orders > 0; turn++ {
		batch := min(orders, atOnce)
		orders -= batch
		err := p.Send(ctx, turn%len(p.conns), batch, func(order *ouch.Enter, dice uint64) {
			order.Side, order.Price = ouch.Buy, tradePrice-ouch.Price(1+dice>>1%1000)*ouch.Cent
			if dice%2 == 0 {
				order.Side, order.Price = ouch.Sell, 2*tradePrice-order.Price
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Send has a client enter day orders of 100 shares, which shape fills in, and waits for their answers.
func (p *Pool) Send(ctx context.Context, client, count int, shape func(order *ouch.Enter, dice uint64)) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.conns[client]
	c.out = c.out[:0]
	var order ouch.Enter
	for range count {
		c.orders.enter.Ref++
		order = c.orders.enter
		order.Quantity, order.TimeInForce = 100, ouch.Day
		shape(&order, c.orders.random.Uint64())
		c.out = appendFrame(c.out, &order)
	}
	return p.newRound(ctx, soup.SilenceTimeout).settle(c, c.out)
}
