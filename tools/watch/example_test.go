package watch_test

import (
	"context"
	"io"
	"log"
	"os"
	"strings"

	"github.com/plinth-exchange/plinth/tools/trade"
	"github.com/plinth-exchange/plinth/tools/watch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

func ExampleRun() {
	venue, err := server.Start(server.Config{Listen: "127.0.0.1:0"})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = venue.Close() }()

	ctx := context.Background()
	login := trade.Config{Addr: venue.Addrs().OrderEntry, User: "demo1", Password: "demo", Symbol: "XYZ"}
	if err := trade.Run(ctx, login, strings.NewReader("sell S 300 10.05\nbuy B 1000 10.00 show=100\n"), io.Discard); err != nil {
		log.Panic(err)
	}

	feed := subscriber.Config{TCP: venue.Addrs().FeedTCP}
	if err := watch.Run(ctx, os.Stdout, watch.Options{Feed: feed, Symbol: "XYZ", Once: true}); err != nil {
		log.Panic(err)
	}
	// Output:
	// XYZ  core session
	// no trades yet
	//   bids  price  offers
	//         10.05     300
	//    100  10.00
}
