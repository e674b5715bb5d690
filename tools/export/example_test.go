package export_test

import (
	"context"
	"errors"
	"log"
	"os"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/journal"
	"github.com/plinth-exchange/plinth/core/matcher"
	"github.com/plinth-exchange/plinth/tools/export"
)

func ExampleTrades() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	ctx := context.Background()
	noon := core.Time(time.Date(2025, time.March, 3, 12, 0, 0, 0, time.UTC).UnixNano())
	m, err := matcher.Start(matcher.Config{Dir: dir, Clock: func() core.Time { return noon }})
	if err != nil {
		log.Panic(err)
	}
	_, err = m.Do(ctx,
		core.Command{Kind: core.DefineSymbol, SymbolSpec: &core.SymbolSpec{Name: "XYZ"}},
		core.Command{Kind: core.DefineAccount, Account: 1, AccountSpec: &core.AccountSpec{Name: "ann"}},
		core.Command{Kind: core.DefineAccount, Account: 2, AccountSpec: &core.AccountSpec{Name: "bob"}},
		core.Command{Kind: core.Enter, Account: 1, Ref: 1, Symbol: 1, Side: core.Sell, Quantity: 100, Price: 10 * core.Dollar},
		core.Command{Kind: core.Enter, Account: 2, Ref: 1, Symbol: 1, Side: core.Buy, Quantity: 60, Price: 10 * core.Dollar})
	if err := errors.Join(err, m.Close()); err != nil {
		log.Panic(err)
	}

	folder, err := journal.Open(dir)
	if err != nil {
		log.Panic(err)
	}
	if err := export.Trades(ctx, os.Stdout, folder, export.Options{}); err != nil {
		log.Panic(err)
	}
	// Output:
	// day,time,match,symbol,quantity,price,kind,taker,buy_account,buy_ref,buy_client_id,sell_account,sell_ref,sell_client_id
	// 1,2025-03-03T12:00:00.000000000Z,1,XYZ,60,10.00,continuous,buy,bob,1,,ann,1,
}
