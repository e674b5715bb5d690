package load

import (
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/plinth-exchange/plinth/internal/rawsocket"
)

const (
	// roundSize bounds the input that shares a sync, and is the size of the file that takes it.
	roundSize = 8 << 20
	// doorTag is that of the socket on which the echo hears of new connections.
	doorTag = 0
)

// Echo writes back what it reads, from one thread that does nothing else: the
// least that any server can take. A syncing one first writes each round of input
// to a file and waits for the disk: the least for a server with a durable journal.
type Echo struct {
	listener net.Listener
	knocker  net.Conn // writes to the door
	arrivals chan rawsocket.Socket
	running  sync.WaitGroup

	// For its own goroutine, until that ends.
	poller  *rawsocket.Poller
	sockets map[int]rawsocket.Socket // by tag
	file    *os.File                 // nil unless it syncs
	offset  int64
	input   []byte
	held    []heldInput
	err     error
}

type heldInput struct {
	tag  int
	data []byte
}

// StartEcho listens on a free port of loopback.
func StartEcho(syncing bool) (*Echo, error) {
	e := &Echo{arrivals: make(chan rawsocket.Socket, 1), sockets: map[int]rawsocket.Socket{}, input: make([]byte, 0, roundSize)}
	if err := e.open(syncing); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	e.running.Go(e.accept)
	e.running.Go(e.serve)
	return e, nil
}

func (e *Echo) open(syncing bool) (err error) {
	if syncing {
		if e.file, err = blankFile(roundSize); err != nil {
			return err
		}
	}
	if e.poller, err = rawsocket.NewPoller(); err != nil {
		return err
	}
	if e.listener, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
		return err
	}
	if e.knocker, err = net.Dial("tcp", e.Addr()); err != nil {
		return err
	}
	door, err := e.next()
	if err != nil {
		return err
	}
	e.sockets[doorTag] = door
	return e.poller.Watch(door, doorTag)
}

func (e *Echo) next() (rawsocket.Socket, error) {
	conn, err := e.listener.Accept()
	if err != nil {
		return 0, err
	}
	return rawsocket.Detach(conn)
}

// accept ends at its first failure, which the client that meets it reports.
func (e *Echo) accept() {
	defer func() { _ = e.knocker.Close() }()
	for socket, err := e.next(); err == nil; socket, err = e.next() {
		e.arrivals <- socket
		_, _ = e.knocker.Write([]byte{0})
	}
}

func (e *Echo) serve() {
	for open := true; open; {
		for _, tag := range e.poller.Wait(time.Second) {
			if tag == doorTag {
				open = e.admit()
			} else {
				e.read(tag)
			}
		}
		e.answer()
	}
}

// admit reports false once no more connections will come.
func (e *Echo) admit() bool {
	var knock [1]byte
	n, err := e.sockets[doorTag].Receive(knock[:])
	if n > 0 {
		socket := <-e.arrivals
		tag := 1 + int(socket)
		if e.sockets[tag] = socket; e.poller.Watch(socket, tag) != nil {
			e.drop(tag)
		}
	}
	return err == nil
}

func (e *Echo) read(tag int) {
	if len(e.input)+readSize > roundSize {
		return // it is read in the next round
	}
	room := e.input[len(e.input):][:readSize]
	switch n, err := e.sockets[tag].Receive(room); {
	case err != nil:
		e.drop(tag)
	case e.file == nil:
		e.write(tag, room[:n])
	default:
		e.input, e.held = e.input[:len(e.input)+n], append(e.held, heldInput{tag, room[:n]})
	}
}

// answer sends back what has waited for the disk.
func (e *Echo) answer() {
	if len(e.held) == 0 {
		return
	}
	if e.offset+int64(len(e.input)) > roundSize {
		e.offset = 0
	}
	if e.err == nil {
		_, err := e.file.WriteAt(e.input, e.offset)
		e.err = errors.Join(err, syncData(e.file))
	}
	for _, held := range e.held {
		if e.err == nil {
			e.write(held.tag, held.data)
		} else {
			e.drop(held.tag)
		}
	}
	e.offset, e.input, e.held = e.offset+int64(len(e.input)), e.input[:0], e.held[:0]
}

// write waits for room, which the load always makes.
func (e *Echo) write(tag int, data []byte) {
	for len(data) > 0 {
		n, err := e.sockets[tag].Send(data)
		if err != nil {
			e.drop(tag)
			return
		}
		if data = data[n:]; len(data) > 0 {
			time.Sleep(50 * time.Microsecond)
		}
	}
}

func (e *Echo) drop(tag int) {
	e.poller.Forget(e.sockets[tag])
	_ = e.sockets[tag].Close()
	delete(e.sockets, tag)
}

// Addr gives the address as HOST:PORT.
func (e *Echo) Addr() string { return e.listener.Addr().String() }

// Close stops the echo, and says why its disk failed, if it did.
func (e *Echo) Close() error {
	if e.listener != nil {
		_ = e.listener.Close()
	}
	e.running.Wait()
	if e.knocker != nil {
		_ = e.knocker.Close() // already closed if the echo ran
	}
	for tag := range e.sockets {
		e.drop(tag)
	}
	if e.poller != nil {
		e.err = errors.Join(e.err, e.poller.Close())
	}
	if e.file != nil {
		e.err = errors.Join(e.err, e.file.Close())
	}
	return e.err
}
