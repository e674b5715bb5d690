package admin

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"

	"github.com/plinth-exchange/plinth/core"
)

type piece struct {
	Side         string        `json:"side"`
	Quantity     core.Quantity `json:"quantity"`
	Working      price         `json:"working"`
	Display      price         `json:"display"`
	Limit        price         `json:"limit"`
	Account      string        `json:"account"`
	Ref          core.Ref      `json:"ref"`
	Instructions []string      `json:"instructions"`
}

// book may have millions of pieces, so it puts them into words only as they are sent.
type book struct {
	symbol symbol
	pieces []core.Piece
	owners []core.AccountState
}

func (s *Service) book(r *http.Request) (answer, error) {
	return review(s, r, func(e *core.Engine) (*book, error) {
		id, err := findSymbol(e, r.PathValue("symbol"))
		if err != nil {
			return nil, err
		}
		owners, err := accountStates(e)
		return &book{describe(e, id), e.Book(id), owners}, err
	})
}

func (b *book) each(yield func(*piece) bool) {
	var view piece
	words := map[core.Instructions][]string{}
	for _, p := range b.pieces {
		if words[p.Instructions] == nil {
			words[p.Instructions] = strings.Fields(p.Instructions.String())
		}
		view = piece{
			Side: p.Side.String(), Quantity: p.Quantity, Working: price(p.Working), Display: price(p.Display),
			Limit: price(p.Limit), Ref: p.Ref, Instructions: words[p.Instructions],
		}
		if int(p.Account) < len(b.owners) {
			view.Account = b.owners[p.Account].Spec.Name
		}
		if !yield(&view) {
			return
		}
	}
}

// writeJSON writes {"symbol": ..., "pieces": [...]} on one line.
func (b *book) writeJSON(w io.Writer) {
	values := json.NewEncoder(oneLine{w})
	_, _ = io.WriteString(w, `{"symbol":`)
	_ = values.Encode(b.symbol)
	_, _ = io.WriteString(w, `,"pieces":[`)
	separator := ""
	for p := range b.each {
		_, _ = io.WriteString(w, separator)
		if separator = ","; values.Encode(p) != nil {
			return // the client has gone
		}
	}
	_, _ = io.WriteString(w, "]}\n")
}

// oneLine drops the line ending that a json.Encoder puts after each value.
type oneLine struct{ io.Writer }

func (w oneLine) Write(value []byte) (int, error) {
	_, err := w.Writer.Write(value[:len(value)-1])
	return len(value), err
}

func (b *book) rows(row func(...any)) {
	symbols{b.symbol}.rows(row)
	row()
	if len(b.pieces) == 0 {
		row("no orders")
		return
	}
	row("SIDE", "QUANTITY", "WORKING", "DISPLAY", "LIMIT", "ACCOUNT", "REF", "INSTRUCTIONS")
	for p := range b.each {
		row(p.Side, p.Quantity, p.Working, p.Display, p.Limit, p.Account, p.Ref, strings.Join(p.Instructions, " "))
	}
}
