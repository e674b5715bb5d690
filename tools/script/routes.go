package script

import (
	"slices"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/tools/internal/lang"
)

// routes holds the open routes of each order, oldest first, so that a script
// can answer one by the order's name.
type routes map[core.Ref][]route

type route struct {
	number core.Ref
	open   core.Quantity
	price  core.Price
}

func (r routes) track(cmd *core.Command, events []core.Event) {
	for i := range events {
		switch e := &events[i]; {
		case e.Kind == core.Routed:
			r[e.Ref] = append(r[e.Ref], route{e.OtherRef, e.Quantity, e.Price})
		case e.Kind == core.Returned:
			r.answer(e.Ref, e.OtherRef, e.Quantity)
		case e.Kind == core.Executed && e.Liquidity == core.Away:
			r.answer(e.Ref, cmd.Ref, e.Quantity)
		case e.Kind == core.SessionChanged && e.Session == core.Closed:
			clear(r)
		}
	}
}

func (r routes) answer(order, number core.Ref, shares core.Quantity) {
	open := r[order]
	i := slices.IndexFunc(open, func(sent route) bool { return sent.number == number })
	if i < 0 {
		return
	}
	if open[i].open -= shares; open[i].open == 0 {
		r[order] = slices.Delete(open, i, i+1)
	}
}

func (v *venue) oldestRoute(name string) (core.Ref, error) {
	ref, err := v.find(name)
	if err != nil {
		return 0, err
	}
	if len(v.routes[ref]) == 0 {
		return 0, lang.Mistake(name, "has no shares at the router")
	}
	return v.routes[ref][0].number, nil
}

// badAnswer blames a word of "router fill NAME QUANTITY PRICE" or "router return NAME QUANTITY".
func (v *venue) badAnswer(st *lang.Statement, reason core.Reason) error {
	oldest, last := v.routes[v.refs[st.Name]][0], st.Words[len(st.Words)-1]
	switch {
	case st.Command.Quantity > oldest.open:
		return lang.Mistake(st.Words[3], "is more than the %d shares of the oldest route of %s", oldest.open, st.Name)
	case reason == core.BadPrice:
		return lang.Mistake(last, "is worse than the route's price of %s", oldest.price)
	}
	return lang.Mistake(st.Words[1], "was refused: %s", reason)
}
