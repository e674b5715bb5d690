package wirebench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/load"
	"github.com/plinth-exchange/plinth/bench/internal/measure"
	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/internal/poolsize"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/soup"
)

const (
	fairnessRate = 2000
	// The hog has a symbol of its own, and an exchange's default limits.
	hogName, hogSymbol = "hog", "HOG.SYM"
	hogMaxOpen         = poolsize.Default / 4
	longestQuiet       = 3 * time.Second
)

// Fairness is what the clients met while another account did its worst.
type Fairness struct {
	Rate     int      `json:"rate"`
	Misdeeds []*Abuse `json:"misdeeds"`
}

// Abuse is the clients' round trips before one misdeed, and during it.
type Abuse struct {
	Name   string              `json:"name"`
	Quiet  measure.Percentiles `json:"quiet"`
	During measure.Percentiles `json:"during"`
	// What the hog got done, a second.
	HogCommands float64 `json:"hog_commands_per_second"`
	HogReplies  float64 `json:"hog_replies_per_second"`

	latency measure.Histogram
}

func makeRoomForHog(config *server.Config) {
	config.Symbols = append(config.Symbols, listing(hogSymbol))
	config.Accounts = append(config.Accounts, server.Account{Name: hogName, Password: ownPassword, Roles: core.Quotes})
}

// measureFairness gives each misdeed an exchange of its own, so that none inherits the last one's backlog.
func measureFairness(ctx context.Context, options Options, report *Report) error {
	report.Fairness = &Fairness{Rate: cmp.Or(options.Rate, fairnessRate)}
	for _, misdeed := range load.Misdeeds(hogMaxOpen) {
		r, abuse := &rig{Options: options}, &Abuse{Name: misdeed.Name}
		err := r.open(ctx)
		if err == nil {
			err = r.suffer(ctx, misdeed, report.Fairness.Rate, abuse)
		}
		if err := errors.Join(err, r.close()); err != nil {
			return fmt.Errorf("during %s: %w", misdeed.Name, err)
		}
		report.Fairness.Misdeeds = append(report.Fairness.Misdeeds, abuse)
	}
	return nil
}

func (r *rig) suffer(ctx context.Context, misdeed load.Misdeed, rate int, abuse *Abuse) error {
	login, _ := soup.NewLogin(hogName, ownPassword)
	symbol, _ := ouch.NewSymbol(hogSymbol)
	hog, err := load.DialHog(ctx, load.Target{Addr: r.exchange.ready.Addrs.OrderEntry, Symbol: symbol, Logins: []soup.Login{login}}, misdeed)
	if err != nil {
		return err
	}
	defer hog.Close()
	quiet, during := load.NewResult(r.Clients), load.NewResult(r.Clients)
	if err := r.exchange.Schedule(ctx, load.NewResult(r.Clients), rate, min(r.Duration, 5*longestWarmUp)); err != nil {
		return err
	}
	if err := r.exchange.Schedule(ctx, quiet, rate, min(r.Duration, longestQuiet)); err != nil {
		return err
	}
	o, replies := operator{answer: r.exchange.ready}, hog.Replies()
	before, err := o.metric(ctx, "commands_total")
	if err != nil {
		return err
	}
	if err := r.exchange.ScheduleDuring(ctx, during, rate, func(ctx context.Context) error { return hog.Misbehave(ctx, r.Duration) }); err != nil {
		return err
	}
	after, err := o.metric(ctx, "commands_total")
	abuse.Quiet, abuse.During, abuse.latency = quiet.Latency.Percentiles(), during.Latency.Percentiles(), during.Latency
	abuse.HogCommands = (after - before - float64(abuse.During.Count)) / during.Elapsed.Seconds()
	abuse.HogReplies = float64(hog.Replies()-replies) / during.Elapsed.Seconds()
	return err
}

func (f *Fairness) series() (series []measure.Series) {
	for _, abuse := range f.Misdeeds {
		series = append(series, measure.Series{Name: abuse.Name, Histogram: abuse.latency})
	}
	return series
}

func (p *page) fairness(f *Fairness) {
	if f == nil {
		return
	}
	p.line("during             quiet p99       p50       p99       max  the hog's commands and replies a second")
	for _, a := range f.Misdeeds {
		p.line("%-18s %9.1f %9.1f %9.1f %9.1f %19.1f %11.0f",
			a.Name, micros(a.Quiet.P99), micros(a.During.P50), micros(a.During.P99), micros(a.During.Max), a.HogCommands, a.HogReplies)
	}
	p.line("\nThe clients send %d messages a second, in a symbol other than the hog's.", f.Rate)
}
