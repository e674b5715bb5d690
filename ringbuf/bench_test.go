package ringbuf_test

import (
	"runtime"
	"testing"

	"github.com/plinth-exchange/plinth/ringbuf"
)

const capacity = 1024

// BenchmarkThroughput times one value's way to another goroutine, with many in flight.
func BenchmarkThroughput(b *testing.B) {
	b.Run("ring", func(b *testing.B) { transfer(capacity, 1, b.N, ringbuf.Forever) })
	b.Run("ring-batches-of-64", func(b *testing.B) { transfer(capacity, 64, b.N, ringbuf.Forever) })
	b.Run("channel", func(b *testing.B) {
		values := make(chan int, capacity)
		go func() {
			for i := range b.N {
				values <- i
			}
		}()
		for range b.N {
			<-values
		}
	})
}

// BenchmarkRoundTrip times one value's way to a thread of its own, as the matcher has, and back.
func BenchmarkRoundTrip(b *testing.B) {
	b.Run("ring", func(b *testing.B) {
		there, back := ringbuf.New[int](capacity), ringbuf.New[int](capacity)
		receive := func(from *ringbuf.Ring[int], buf []int) {
			ringbuf.Spin(ringbuf.Forever, func() bool { return from.Read(buf) > 0 })
		}
		go func() {
			runtime.LockOSThread()
			buf := make([]int, 1)
			for range b.N {
				receive(there, buf)
				back.Write(buf)
			}
		}()
		buf := make([]int, 1)
		for range b.N {
			there.Write(buf)
			receive(back, buf)
		}
	})
	b.Run("channel", func(b *testing.B) {
		there, back := make(chan int, capacity), make(chan int, capacity)
		go func() {
			runtime.LockOSThread()
			for range b.N {
				back <- <-there
			}
		}()
		for i := range b.N {
			there <- i
			<-back
		}
	})
}
