package trade_test

import (
	"context"
	"log"
	"os"
	"strings"

	"github.com/plinth-exchange/plinth/tools/trade"
	"github.com/plinth-exchange/plinth/wire/server"
)

func ExampleRun() {
	venue, err := server.Start(server.Config{Listen: "127.0.0.1:0"})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = venue.Close() }()

	login := trade.Config{Addr: venue.Addrs().OrderEntry, User: "demo1", Password: "demo", Symbol: "XYZ"}
	lines := strings.NewReader("sell S1 300 10.05 alo\nbuy B1 100 10.05 ioc\ncancel S1\n")
	if err := trade.Run(context.Background(), login, lines, os.Stdout); err != nil {
		log.Panic(err)
	}
	// Output:
	// accepted S1 sell 300 XYZ at 10.05
	// accepted B1 buy 100 XYZ at 10.05
	// executed B1 100 at 10.05 as taker, 0 open
	// executed S1 100 at 10.05 as maker, 200 open
	// canceled S1 200 user, 0 open
}
