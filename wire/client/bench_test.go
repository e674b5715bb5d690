package client_test

import (
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

// BenchmarkPipelined has a sender and a receiver drive a real server. Each
// order gets two replies.
func BenchmarkPipelined(b *testing.B) {
	v := newVenue(b)
	config := v.login("one")
	config.Flush = client.FlushManually
	c := v.dial(config)
	b.ReportAllocs()
	b.ResetTimer()
	go func() {
		for range b.N {
			patiently(b, func() error {
				_, err := c.Enter(buy(100, ten, core.IOC))
				return err
			})
		}
		patiently(b, c.Query)
		patiently(b, c.Flush)
	}()
	for done := false; !done; {
		reply, err := c.Receive(v.ctx)
		if err != nil {
			b.Fatal(err)
		}
		_, done = reply.(*ouch.QueryReply)
	}
}
