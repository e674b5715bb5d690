package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
	"github.com/plinth-exchange/plinth/core/matcher"
)

// ITCH writes a day's feed as an ITCH day file: each message behind its 2-byte
// length. It returns the day and the number of messages.
func ITCH(ctx context.Context, w io.Writer, folder *journal.Folder, options Options) (day core.Day, count int, err error) {
	if day, err = chooseDay(folder, options.Day); err != nil {
		return 0, 0, err
	}
	out := bufio.NewWriter(w)
	for message, err := range folder.Messages(day, matcher.Feed) {
		if err = cmp.Or(err, context.Cause(ctx)); err == nil {
			_, err = out.Write(append(binary.BigEndian.AppendUint16(out.AvailableBuffer(), uint16(len(message))), message...))
		}
		if err != nil {
			return day, count, fmt.Errorf("day %d: %w", day, err)
		}
		count++
	}
	return day, count, out.Flush()
}
