package feed

import (
	"bytes"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/itch"
	"github.com/plinth-exchange/plinth/wire/soup"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

// maxSnapshots bounds the snapshots held in memory. Further viewers wait their turn.
const maxSnapshots = 8

// shadow is the displayed market as a subscriber would know it. It is built
// from the feed's history, and only when someone asks, so a snapshot never
// pauses the matcher and can show nothing that the feed did not.
type shadow struct {
	turns chan struct{}

	mu     sync.Mutex
	reader *matcher.Reader // nil until the first request
	state  shadowState
}

type shadowState struct {
	market   subscriber.Market
	now      time.Duration
	events   [][]byte // the last system event of each kind, in order
	listings map[*subscriber.Book]*listing
}

// listing holds the latest messages that describe a symbol.
type listing struct {
	locate           itch.Locate
	directory, state []byte
}

func (s *Service) serveSnapshot(ctx context.Context, v *viewer, day core.Day, _ uint64) error {
	current, err := s.read(today, 0)
	if err != nil {
		return err
	}
	defer current.Close()
	if day != today && day != current.Day() {
		return soup.BadSession
	}
	if err := v.accept(s.names.Name(current.Day()), 1); err != nil {
		return err
	}
	select {
	case s.shadow.turns <- struct{}{}:
		defer func() { <-s.shadow.turns }()
	case <-ctx.Done():
		return ctx.Err()
	}
	frames, err := s.snapshot(ctx, current.Day())
	if err != nil {
		return err
	}
	// A heartbeat must not land inside a frame.
	v.heartbeat.stop()
	for chunk := range slices.Chunk(frames, writeSize) {
		if err := v.write(chunk); err != nil {
			return err
		}
	}
	return nil
}

// snapshot gives the frames that describe a day's market as it is now.
func (s *Service) snapshot(ctx context.Context, day core.Day) (frames []byte, err error) {
	sh := &s.shadow
	sh.mu.Lock()
	defer sh.mu.Unlock()
	if sh.reader == nil || sh.reader.Day() != day {
		sh.reset()
		if sh.reader, err = s.read(day, 1); err != nil {
			return nil, err
		}
	}
	if err := sh.catchUp(ctx); err != nil {
		if ctx.Err() == nil {
			sh.reset() // it may have skipped a message
		}
		return nil, err
	}
	return sh.state.frames(sh.reader.Next()), nil
}

func (sh *shadow) reset() {
	if sh.reader != nil {
		sh.reader.Close()
	}
	sh.reader, sh.state = nil, shadowState{listings: map[*subscriber.Book]*listing{}}
}

func (sh *shadow) catchUp(ctx context.Context) error {
	end, err := sh.reader.End()
	for err == nil && sh.reader.Next() < end {
		if err := ctx.Err(); err != nil {
			return err
		}
		var msg []byte
		if msg, err = sh.reader.Read(); err == nil {
			err = sh.state.apply(msg)
		}
	}
	return err
}

func (st *shadowState) apply(msg []byte) error {
	var header itch.Header
	if err := header.Decode(msg); err != nil {
		return err
	}
	book, _, err := st.market.Apply(msg)
	if err != nil {
		return err
	}
	st.now = header.Timestamp
	switch msg[0] {
	case itch.TypeSystemEvent:
		sameEvent := func(earlier []byte) bool { return earlier[len(earlier)-1] == msg[len(msg)-1] }
		st.events = append(slices.DeleteFunc(st.events, sameEvent), bytes.Clone(msg))
	case itch.TypeDirectory:
		st.listings[book] = &listing{locate: header.Locate, directory: bytes.Clone(msg)}
	case itch.TypeTradingState:
		st.listings[book].state = bytes.Clone(msg)
	}
	return nil
}

func (st *shadowState) frames(next uint64) (frames []byte) {
	add := func(msg []byte) {
		if msg != nil {
			frames = soup.Append(frames, soup.TypeSequenced, msg)
		}
	}
	for _, event := range st.events {
		add(event)
	}
	books := st.market.Books()
	for _, book := range books {
		add(st.listings[book].directory)
	}
	for _, book := range books {
		add(st.listings[book].state)
	}
	buffer := make([]byte, 0, itch.MaxSize)
	for _, book := range books {
		m := itch.Add{Header: itch.Header{Locate: st.listings[book].locate, Timestamp: st.now}, Stock: itch.NewStock(book.Symbol())}
		for _, o := range book.Orders() {
			m.ID, m.Side, m.Shares, m.Price = itch.OrderID(o.ID), side(o.Side), itch.Shares(o.Shares), itch.Price(o.Price)
			add(m.Append(buffer))
		}
	}
	end := itch.SnapshotEnd{Sequence: next}
	add(end.Append(buffer))
	return frames
}
