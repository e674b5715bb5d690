package sim

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/server/internal/auth"
	"github.com/plinth-exchange/plinth/wire/server/internal/session"
)

// terms are what a configuration says of one account.
type terms struct {
	spec     core.AccountSpec
	password string
	listed   bool
}

// reload is one that is under way. The world goes on between its stages, and may crash there.
type reload struct {
	advance func() (struct{}, bool)
	abandon func()
}

func (w *world) addAccount(spec core.AccountSpec) *client {
	c := &client{world: w, file: terms{spec, "secret", true}, day: 1, next: 1}
	w.accounts = append(w.accounts, c)
	return c
}

func (w *world) users() (users []session.User) {
	for _, c := range w.accounts {
		if c.file.listed {
			secret, err := auth.Plain(c.file.password)
			w.check(err)
			users = append(users, session.User{Spec: c.file.spec, Secret: secret})
		}
	}
	return users
}

// edit changes the configuration, which the next start reads too.
func (w *world) edit() {
	c := w.accounts[w.random.IntN(len(w.accounts))]
	switch n := w.random.IntN(8); {
	case n == 0 && len(w.accounts)+1 < sizes.MaxAccounts:
		w.addAccount(core.AccountSpec{Name: fmt.Sprint("new", len(w.accounts)), Firm: "ACME"})
	case n == 1 && len(w.symbols) < sizes.MaxSymbols:
		w.symbols = append(w.symbols, core.SymbolSpec{Name: fmt.Sprint("NEW", len(w.symbols))})
	case n == 2:
		c.file.password = fmt.Sprint("pw", w.random.IntN(1e6))
	case n == 3:
		c.file.spec.MaxShares, c.file.spec.MaxOpenOrders = core.Quantity(200*w.random.IntN(5)), 3*w.random.IntN(4)
	case n == 4:
		c.file.spec.CancelOnDisconnect = !c.file.spec.CancelOnDisconnect
	case n == 5 && c.id != 0:
		c.file.listed = false
	default:
		w.listAll()
	}
	// Only names may count, not places in the file.
	w.random.Shuffle(len(w.accounts), func(i, j int) { w.accounts[i], w.accounts[j] = w.accounts[j], w.accounts[i] })
}

func (w *world) listAll() {
	for _, c := range w.accounts {
		c.file.listed = true
	}
}

func (w *world) beginReload() {
	w.reload = &reload{}
	w.reload.advance, w.reload.abandon = iter.Pull(w.reconfigure)
}

func (w *world) advanceReload() {
	if _, more := w.reload.advance(); !more {
		w.reload = nil
	}
}

func (w *world) finishReload() {
	for tries := 0; w.reload != nil; tries++ {
		if w.step(); tries == 100_000 {
			w.failf("a reload never ended")
		}
	}
}

// reconfigure follows the server's function of that name.
func (w *world) reconfigure(pause func(struct{}) bool) {
	// persist repeats a call that would block until the gateway polls. Each try leaves a request
	// in the matcher's queue, so the next waits until the matcher has caught up.
	persist := func(call func() error) error {
		for tried := false; pause(struct{}{}); tried = true {
			if tried && !w.matcher.Idle() && w.matcher.Err() == nil {
				continue
			}
			if err := call(); err == nil || w.matcher.Err() != nil {
				return err
			}
		}
		return context.Canceled
	}
	var plan *session.Plan
	ctx, applied := context.Background(), 0
	err := persist(func() error {
		return w.matcher.Review(ctx, func(engine *core.Engine) {
			var err error
			plan, err = w.venue.Plan(engine, w.symbols, w.users())
			w.check(err)
		})
	})
	if err == nil {
		w.check(plan.Apply(func(c core.Command) (events []core.Event, _ error) {
			if err == nil {
				err = persist(func() (err error) { events, err = w.matcher.Do(ctx, c); return err })
			}
			if err != nil {
				return []core.Event{{}}, nil // so that Apply's own errors stand apart
			}
			applied++
			return events, nil
		}))
	}
	if err == nil && pause(struct{}{}) {
		w.admit(plan)
	} else if applied > 0 {
		w.seen["crash in a reload"]++
	}
}

// admit ends a reload. The links check for themselves that they are not dropped without cause.
func (w *world) admit(plan *session.Plan) {
	var removed []*client
	for _, c := range w.clients {
		if c.link != nil && c.terms.listed && !c.file.listed && c.link.serving() {
			c.link.keptUp = c.link.day == w.matcher.Day() && c.link.next == w.matcher.NextSequence(c.key().stream)
			removed = append(removed, c)
		}
	}
	w.judgeLinks()
	w.gateway.Admit(plan)
	for _, c := range removed {
		c.expectDismissed()
	}
	// Logins that were accepted under the old terms may be written only now.
	w.woken = false
	w.gateway.Pump(w.now)
	w.judgeLinks()
	w.countChanges()
	w.takeEffect()
}

func (w *world) judgeLinks() {
	for _, c := range w.clients {
		if c.link != nil {
			c.link.judge(c.file)
		}
	}
}

func (w *world) countChanges() {
	w.seen["reload added a symbol"] += len(w.symbols) - len(w.symbolIDs)
	for _, c := range w.accounts {
		switch was, now := c.terms, c.file; {
		case c.id == 0:
			w.seen["reload added an account"]++
		case !was.listed && now.listed:
			w.seen["reload restored an account"]++
		case !now.listed:
		case was.password != now.password:
			w.seen["reload changed a password"]++
		case was.spec != now.spec:
			w.seen["reload changed limits"]++
		}
	}
}

// takeEffect follows a start or a reload. The engine must match the configuration, with the ids that it had.
func (w *world) takeEffect() {
	for i, spec := range w.symbols {
		id := w.engine.Lookup(spec.Name)
		if i == len(w.symbolIDs) {
			w.symbolIDs = append(w.symbolIDs, id)
		}
		if id == 0 || id != w.symbolIDs[i] {
			w.failf("symbol %s had id %d, and has %d", spec.Name, w.symbolIDs[i], id)
		}
	}
	if got := w.engine.Status().Accounts; got != len(w.accounts) {
		w.failf("the engine has %d accounts for %d names", got, len(w.accounts))
	}
	for _, c := range w.accounts {
		if c.id == 0 {
			c.join()
		}
		got := w.engine.Account(c.id).Spec
		if got.Name != c.file.spec.Name || (c.file.listed && got != c.file.spec) {
			w.failf("account %d is %+v, want %+v", c.id, got, c.file.spec)
		}
		if c.terms.password != c.file.password {
			c.oldPassword = c.terms.password
		}
		c.terms, c.dismissed = c.file, c.dismissed && !c.file.listed
	}
}

// join starts the client of a new account.
func (c *client) join() {
	for id := range core.AccountID(sizes.MaxAccounts) {
		if c.engine.Account(id).Spec.Name == c.file.spec.Name {
			c.id = id
		}
	}
	c.day, c.newcomer = c.matcher.Day(), true
	c.clients = append(c.clients, c)
}

// tradeAsNewcomer enters an order that the flow knows nothing of, in the newest symbol.
func (w *world) tradeAsNewcomer() {
	c := w.clients[w.random.IntN(len(w.clients))]
	if !c.newcomer {
		return
	}
	c.request(&core.Command{
		Kind: core.Enter, Ref: core.Ref(len(c.spending) + 1), Symbol: core.SymbolID(len(w.symbolIDs)),
		Side: core.Buy + core.Side(w.random.IntN(2)), Quantity: 100, Price: 10 * core.Dollar,
	})
}

// published notes what a request is owed, once its replies are in the outbox.
func (w *world) published(cmd *core.Command, day core.Day, next uint64) {
	i := slices.IndexFunc(w.clients, func(c *client) bool { return c.id == cmd.Account })
	if i < 0 || !isRequest(cmd) {
		return
	}
	c := w.clients[i]
	switch c.owedDay, c.owed = day, next; {
	case c.dismissed:
		w.failf("account %d was removed and dropped, and then its %s was carried out", c.id, cmd.Kind)
	case c.newcomer && cmd.Reason == core.BadSymbol:
		w.failf("order entry does not know a symbol that was added")
	case c.newcomer && strings.HasPrefix(w.symbols[len(w.symbols)-1].Name, "NEW") && int(cmd.Symbol) == len(w.symbols):
		w.seen["order of a new account in a new symbol"]++
	}
}

// expectDismissed is for a client that was logged in when its account was removed.
func (c *client) expectDismissed() {
	l := c.link
	if l.serving() {
		c.failf("account %d was removed, and is still served", c.id)
	}
	// One that is served from the disk is cut off where it is.
	if !l.keptUp || len(l.down) >= c.maxBacklog || c.matcher.Err() != nil {
		return
	}
	c.seen["reload removed a client"]++
	if c.dismissed = !l.dayEnded; c.owedDay == l.day && l.next < c.owed {
		c.failf("account %d was removed after message %d, and its requests were answered up to %d", c.id, l.next-1, c.owed-1)
	}
}
