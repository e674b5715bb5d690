package core_test

import (
	"testing"

	. "github.com/plinth-exchange/plinth/core" //nolint:revive // commands read best unqualified
)

// raiseTo modifies the first order.
func raiseTo(open Quantity) Command {
	return Command{Kind: Modify, Account: 1, Ref: 1, Side: Buy, Quantity: open}
}

func TestARaiseIsHeldToTheLimitsWithItsFills(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{NasdaqOUCH: true, MaxShares: 500})
	v.do(v.order(Buy, 200, ten, 0))
	v.do(by(2, v.order(Sell, 100, ten, 0)))
	v.want(raiseTo(401), "rejected share-limit")
	v.want(raiseTo(400), "withdrawn #1 100, modified #1, rested #1 400")
	if got := v.Account(1).CreditUsed; got != ten.Times(500) {
		t.Errorf("the account uses %s", got)
	}
	v.limit(AccountSpec{NasdaqOUCH: true, MaxCredit: ten.Times(600)})
	v.want(raiseTo(501), "rejected credit-limit")
	v.want(raiseTo(500), "withdrawn #1 400, modified #1, rested #1 500")
}

func TestARaisedISODoesNotSweepAgain(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{NasdaqOUCH: true})
	v.do(Command{Kind: SetQuote, Symbol: xyz, Quote: Quote{Offer: ten}})
	v.do(v.order(Buy, 100, ten+Cent, ISO))
	v.do(raiseTo(200))
	if got := v.Book(xyz)[0]; got.Quantity != 200 || got.Working != ten || got.Display != ten-Cent {
		t.Errorf("the order rests as %+v", got)
	}
}

func TestDecrementedSharesCountAgainstNoLimit(t *testing.T) {
	v := small(t)
	v.limit(AccountSpec{NasdaqOUCH: true, MaxShares: 500})
	v.do(v.order(Buy, 500, ten, Decrement))
	v.do(v.order(Sell, 200, ten, Decrement))
	v.want(v.replacement(1, 701, ten), "rejected #3 share-limit")
	v.want(v.replacement(1, 700, ten), "withdrawn #1 300, replaced #4 500, rested #4 500")
}
