package ringbuf_test

import (
	"fmt"
	"time"

	"github.com/plinth-exchange/plinth/ringbuf"
)

func Example() {
	ring, waiter := ringbuf.New[string](8), ringbuf.NewWaiter()
	go func() {
		ring.Write([]string{"buy", "sell"})
		waiter.Wake()
	}()

	waiter.Wait(50*time.Microsecond, func() bool { return ring.Len() > 0 })
	batch := ring.Peek()
	fmt.Println(batch)
	ring.Release(len(batch))
	// Output: [buy sell]
}
