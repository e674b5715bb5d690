package server

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/internal/atomicfile"
)

// configuredFile marks a data folder whose accounts came from a configuration.
// The journal cannot always tell, since it holds no passwords.
const configuredFile = "configured"

// checkNotDemo refuses to fill in the demo's accounts or symbols for an exchange
// that has had its own. Anyone on the host could then trade with its orders.
func (s *Server) checkNotDemo(given Config, engine *core.Engine) error {
	status := engine.Status()
	if len(given.Accounts) == 0 && status.Accounts > 0 {
		_, err := os.Stat(filepath.Join(s.config.Data, configuredFile))
		own := err == nil && s.config.Sync != matcher.SyncOff || status.Accounts != len(DemoAccounts())
		// With sync off there is no mark, but a reload knows what it would replace.
		own = own || !slices.Equal(s.current.Load().Accounts, DemoAccounts())
		for id := 1; id <= status.Accounts; id++ {
			name := engine.Account(core.AccountID(id)).Spec.Name
			own = own || !slices.ContainsFunc(DemoAccounts(), func(a Account) bool { return strings.EqualFold(a.Name, name) })
		}
		if own {
			return s.notDemo("accounts")
		}
	}
	unlisted := func(spec core.SymbolSpec) bool { return engine.Lookup(spec.Name) == 0 }
	if len(given.Symbols) == 0 && status.Symbols > 0 && slices.ContainsFunc(demoSymbols(0), unlisted) {
		return s.notDemo("symbols")
	}
	return nil
}

func (s *Server) notDemo(what string) error {
	return fmt.Errorf("the exchange in %s has %s of its own, and no configuration lists any, so it would get the demo's: "+
		"list them in the file that --config names, or give another folder with --data", s.config.Data, what)
}

func (s *Server) markConfigured(accounts []Account) error {
	if s.config.Sync == matcher.SyncOff || slices.Equal(accounts, DemoAccounts()) {
		return nil
	}
	return atomicfile.Write(filepath.Join(s.config.Data, configuredFile), []byte("This exchange starts only with its configuration.\n"), 0o600)
}
