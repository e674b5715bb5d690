package translate

import (
	"sync/atomic"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

// symbolList holds the names of symbols by id. The matching thread appends to it
// and any goroutine may read it, so a symbol can be traded once it is defined.
type symbolList struct {
	names  []ouch.Symbol // the matching thread's view; names[0] is blank
	shared atomic.Pointer[[]ouch.Symbol]
}

// load adds the symbols that are new in engine.
func (l *symbolList) load(engine *core.Engine) {
	names := l.names
	for id, last := len(names), engine.Status().Symbols; id <= last; id++ {
		name, _ := ouch.NewSymbol(engine.SymbolName(core.SymbolID(id)))
		names = append(names, name)
	}
	l.names = names
	l.shared.Store(&names)
}

// symbolIndex is one goroutine's index of a symbolList.
type symbolIndex struct {
	list *symbolList
	ids  map[ouch.Symbol]core.SymbolID
}

// id is 0 for an unknown name.
func (x *symbolIndex) id(name ouch.Symbol) core.SymbolID {
	if id, ok := x.ids[name]; ok {
		return id
	}
	names := *x.list.shared.Load()
	for id := len(x.ids) + 1; id < len(names); id++ {
		x.ids[names[id]] = core.SymbolID(id)
	}
	return x.ids[name]
}
