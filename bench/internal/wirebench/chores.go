package wirebench

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/load"
	"github.com/plinth-exchange/plinth/internal/thread"
	"github.com/plinth-exchange/plinth/wire/itch"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

const longestChore = 5 * time.Minute

// operator sets off the exchange's chores from outside, as its users would. Each job ends when its chore has.
type operator struct {
	answer
	deep *load.Pool
}

type job struct {
	name string
	run  func(context.Context) error
}

func (o operator) jobs(control time.Duration) []job {
	nothing := func(ctx context.Context) error { return sleep(ctx, control) }
	return []job{
		{"nothing", nothing},
		{"snapshot", o.snapshot},
		{"book listing", o.listBook},
		{"late joiner", o.joinLate},
		{"imbalance", o.causeImbalance},
		{"client replay", o.replayDay},
		{"log segment", o.awaitSegment},
		{"backup", o.backUp},
		{"nothing again", nothing},
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err()
}

// call asks the operator API, and copies its answer to w.
func (o operator) call(ctx context.Context, method, path string, body io.Reader, w io.Writer) error {
	token, err := os.ReadFile(filepath.Join(o.Data, "admin.token"))
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, method, "http://"+o.Addrs.Admin+path, body)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(string(token)))
	request.Header.Set("Accept", "text/plain")
	return fetch(request, w)
}

func (o operator) snapshot(ctx context.Context) error {
	return o.call(ctx, http.MethodPost, "/v1/snapshot", nil, io.Discard)
}

// backUp leaves its copy for the host to remove, since that would disturb the next measurement.
func (o operator) backUp(ctx context.Context) error {
	body, err := json.Marshal(map[string]string{"dir": filepath.Join(o.Data, "..", "backup")})
	if err != nil {
		return err
	}
	return o.call(ctx, http.MethodPost, "/v1/backup", bytes.NewReader(body), io.Discard)
}

func (o operator) listBook(ctx context.Context) error {
	return o.call(ctx, http.MethodGet, "/v1/symbols/"+deepSymbol+"/book", nil, io.Discard)
}

func (o operator) longestStall(ctx context.Context) (time.Duration, error) {
	seconds, err := o.metric(ctx, "longest_stall_seconds")
	return time.Duration(seconds * float64(time.Second)), err
}

func (o operator) metric(ctx context.Context, name string) (float64, error) {
	var metrics strings.Builder
	if err := o.call(ctx, http.MethodGet, "/metrics", nil, &metrics); err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(metrics.String(), "\nplinth_"+name+" ")
	text, _, _ := strings.Cut(rest, "\n")
	return strconv.ParseFloat(text, 64)
}

func (o operator) joinLate(ctx context.Context) error {
	return readUntil(ctx, o.Addrs.Snapshot, new(soup.Login).AppendFrame(nil), itch.TypeSnapshotEnd, nil)
}

// causeImbalance enters a Market-on-Close order, and waits for the figures of the closing auction.
func (o operator) causeImbalance(ctx context.Context) error {
	return readUntil(ctx, o.Addrs.FeedTCP, new(soup.Login).AppendFrame(nil), itch.TypeImbalance, func() error {
		return o.deep.Send(ctx, 0, 1, func(order *ouch.Enter, _ uint64) {
			order.Side, order.Price, order.Cross = ouch.Buy, ouch.Market, ouch.OnClose
		})
	})
}

// replayDay logs in as an owner of the deep book, and reads all its messages again.
func (o operator) replayDay(ctx context.Context) error {
	login, err := soup.NewLogin(owner(owners-1), ownPassword)
	if err != nil {
		return err
	}
	login.Sequence = 1
	// Its rejection marks the end of the stream.
	last := &ouch.Enter{Ref: 1 << 31}
	frames := soup.Append(login.AppendFrame(nil), soup.TypeUnsequenced, last.Append(nil))
	return readUntil(ctx, o.Addrs.OrderEntry, frames, ouch.TypeRejected, nil)
}

// awaitSegment waits until the log has begun a segment and made the one after it.
func (o operator) awaitSegment(ctx context.Context) error {
	const look, making = 50 * time.Millisecond, 500 * time.Millisecond
	folder := filepath.Join(o.Data, "log")
	before, err := os.ReadDir(folder)
	for now := before; err == nil && len(now) == len(before); {
		if err = sleep(ctx, look); err == nil {
			now, err = os.ReadDir(folder)
		}
	}
	if err != nil {
		return err
	}
	return sleep(ctx, making)
}

// readUntil sends a login and whatever follows it, and reads up to a message of
// a type. It calls loggedIn, if there is one, once the login is accepted.
func readUntil(ctx context.Context, addr string, frames []byte, last byte, loggedIn func() error) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, longestChore)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if _, err := conn.Write(frames); err != nil {
		return err
	}
	input := load.ScanFrames(conn)
	var pace thread.Pace // the clients share this machine
	for spoke := time.Now(); err == nil && input.Scan(); pace.Step() {
		switch frame, _, _ := soup.Split(input.Bytes()); {
		case frame.Type == soup.TypeSequenced && frame.Payload[0] == last:
			return nil
		case frame.Type == soup.TypeAccepted && loggedIn != nil:
			err = loggedIn()
		case time.Since(spoke) >= soup.HeartbeatInterval:
			spoke = time.Now()
			_, err = conn.Write(soup.Append(nil, soup.TypeClientHeartbeat, nil))
		}
	}
	return errors.Join(fmt.Errorf("%s sent no message of type %c", addr, last), err, input.Err())
}
