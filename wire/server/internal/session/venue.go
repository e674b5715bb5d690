package session

import (
	"fmt"
	"log/slog"
	"strings"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/wire/server/internal/auth"
	"github.com/plinth-exchange/plinth/wire/server/internal/translate"
)

// User is an account that can log in.
type User struct {
	Spec   core.AccountSpec
	Secret auth.Secret
}

// Venue gives a matcher the hooks that order entry needs. It serves one start.
type Venue struct {
	Symbols []core.SymbolSpec
	Users   []User
	// Logger may be nil.
	Logger *slog.Logger

	publisher translate.Publisher
	ids       []core.AccountID // of Users
}

// Publish is the hook of matcher.Config.
func (v *Venue) Publish(cmd *core.Command, events []core.Event, out *matcher.Outbox) {
	v.publisher.Publish(cmd, events, out)
}

// Setup is the hook of matcher.Config. It brings a recovered engine in line
// with the configuration by commands, which leaves history as it was.
func (v *Venue) Setup(engine *core.Engine, apply func(core.Command) []core.Event) error {
	v.publisher.Load(engine)
	for id := range engine.Status().Accounts + 1 {
		if account := core.AccountID(id); engine.Account(account).Connected {
			apply(core.Command{Kind: core.Disconnect, Account: account}) // by a crash
		}
	}
	for _, spec := range v.Symbols {
		switch reason := refusal(apply(core.Command{Kind: core.DefineSymbol, SymbolSpec: &spec})); reason {
		case 0:
		case core.InUse:
			v.warn("the symbol has open orders, so it keeps its terms until a start when it has none", "symbol", spec.Name)
		default:
			return fmt.Errorf("symbol %s was refused: %s", spec.Name, reason)
		}
	}
	return v.defineAccounts(engine, apply)
}

// defineAccounts finds accounts by name, so that they keep their orders and
// history however the configuration is edited. An id is never given out twice.
func (v *Venue) defineAccounts(engine *core.Engine, apply func(core.Command) []core.Event) error {
	last := core.AccountID(engine.Status().Accounts)
	unclaimed := map[string]core.AccountID{}
	for id := last; id > 0; id-- {
		unclaimed[strings.ToUpper(engine.Account(id).Spec.Name)] = id
	}
	for _, user := range v.Users {
		name := strings.ToUpper(user.Spec.Name)
		id, known := unclaimed[name]
		if delete(unclaimed, name); !known {
			last++
			id = last
		}
		v.ids = append(v.ids, id)
		if known && engine.Account(id).Spec == user.Spec {
			continue
		}
		if reason := refusal(apply(core.Command{Kind: core.DefineAccount, Account: id, AccountSpec: &user.Spec})); reason != 0 {
			return fmt.Errorf("account %s was refused (%s): a data folder holds up to %d accounts, removed ones included",
				user.Spec.Name, reason, engine.Config().MaxAccounts-1)
		}
	}
	for _, id := range unclaimed {
		if state := engine.Account(id); state.OpenOrders > 0 {
			v.warn("an account that is no longer configured has open orders", "account", state.Spec.Name, "orders", state.OpenOrders)
		}
	}
	return nil
}

func refusal(events []core.Event) core.Reason {
	if len(events) > 0 && events[0].Kind == core.Rejected {
		return events[0].Reason
	}
	return 0
}

func (v *Venue) warn(message string, args ...any) {
	if v.Logger != nil {
		v.Logger.Warn(message, args...)
	}
}
