package feed

import (
	"net"
	"syscall"
	"time"

	"github.com/plinth-exchange/plinth/internal/rawsocket"
	"github.com/plinth-exchange/plinth/wire/soup"
)

var heartbeatFrame = soup.Append(nil, soup.TypeServerHeartbeat, nil)

func (v *viewer) add(msg []byte) error {
	if v.output = soup.Append(v.output, soup.TypeSequenced, msg); len(v.output) < writeSize {
		return nil
	}
	return v.flush()
}

func (v *viewer) flush() error {
	err := v.write(v.output)
	v.output = v.output[:0]
	return err
}

// write sends whole frames. It gives up on a viewer who stops reading.
func (v *viewer) write(frames []byte) error {
	v.heartbeat.mu.Lock()
	defer v.heartbeat.mu.Unlock()
	return v.writeLocked(frames)
}

func (v *viewer) writeLocked(frames []byte) error {
	unsent := v.direct.unsent
	v.direct.unsent = unsent[:0]
	for _, part := range [2][]byte{unsent, frames} {
		if len(part) == 0 {
			continue
		}
		v.heartbeat.postpone()
		if err := v.socket.SetWriteDeadline(time.Now().Add(v.timeouts.stall)); err != nil {
			return err
		}
		if _, err := v.socket.Write(part); err != nil {
			return err
		}
	}
	return nil
}

// direct is the event loop's way to a viewer's socket. The heartbeat's lock guards it.
type direct struct {
	socket syscall.RawConn
	send   func(fd uintptr) // bound once, so that sending allocates nothing
	frames []byte           // for send, which leaves those that did not fit
	// unsent may begin inside a frame, so it goes before anything else.
	unsent []byte
}

func (d *direct) open(socket *net.TCPConn) (err error) {
	d.send = func(fd uintptr) {
		sent, _ := rawsocket.Socket(fd).Send(d.frames) // the viewer's own write meets the error again
		d.frames = d.frames[sent:]
	}
	d.unsent = make([]byte, 0, largestExpress)
	d.socket, err = socket.SyscallConn()
	return err
}

func (v *viewer) sendNow(frames []byte, count uint64) (taken uint64, fluent bool) {
	if !v.heartbeat.mu.TryLock() {
		return 0, false
	}
	defer v.heartbeat.mu.Unlock()
	d := &v.direct
	d.frames = frames
	_ = d.socket.Control(d.send) // fails once the socket is closed, and then nothing is sent
	d.unsent = append(d.unsent, d.frames...)
	v.heartbeat.postpone()
	return count, len(d.unsent) == 0
}
