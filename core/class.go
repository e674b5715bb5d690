package core

import "math/bits"

// class sorts the pieces of a side into ladders, such that all pieces at one
// level of one ladder move together and reach the same orders. So the first
// piece of a level answers for the rest, and settling never visits a piece that
// stays put. A class is a kind plus a manner.
type class uint8

// Kinds say what a piece's price follows.
const (
	kindShown      class = iota * manners // displayed at its working price
	kindPeg                               // a displayed pegged piece
	kindSlid                              // displayed one MPV behind its working price
	kindHidden                            // a non-displayed order, or a reserve
	kindPegReserve                        // the reserve of a pegged order
	kindMidpoint
	kindMarket
	kindIdle // outside the ranking

	classCount = 64
)

// Manners say how a piece takes, and whether it is held back from its limit.
const (
	mannerHeld    class = 1
	mannerNDR     class = 2
	mannerALO     class = 4
	mannerALOStep class = 6 // an ALO one MPV from its limit, where a displayed order can hold it

	manners = 8
)

const (
	classPlain      = kindShown
	classNoMidpoint = kindIdle
	// Every Market order is held, which leaves this class free for those that route.
	classRoutableMarket = kindMarket
	classWaiting        = kindIdle + 1
)

// classSet has one bit for each class.
type classSet uint64

const (
	everyManner classSet = 1<<manners - 1
	everyKind   classSet = 0x0101010101010101

	rankedClasses    = ^(everyManner << kindIdle)
	priority2Classes = everyManner<<kindShown | everyManner<<kindPeg
	displayedClasses = priority2Classes | everyManner<<kindSlid
	pegClasses       = everyManner<<kindPeg | everyManner<<kindPegReserve
	midpointClasses  = everyManner << kindMidpoint
	marketClasses    = everyManner << kindMarket
	// followerClasses are priced from the PBBO.
	followerClasses = pegClasses | midpointClasses | marketClasses | 1<<classNoMidpoint

	ndrClasses     = (everyKind<<mannerNDR | everyKind<<(mannerNDR+mannerHeld)) & rankedClasses
	aloBackClasses = (everyKind<<(mannerALO+mannerHeld) | everyKind<<mannerALOStep) & rankedClasses
	aloClasses     = everyKind<<mannerALO&rankedClasses | aloBackClasses
	heldClasses    = (everyKind<<mannerHeld|everyKind<<(mannerNDR+mannerHeld))&rankedClasses | aloBackClasses | marketClasses
	mplALOClasses  = aloClasses & midpointClasses
	// lockedOutClasses may be held back by a displayed order of the other side.
	lockedOutClasses = aloBackClasses & (everyManner<<kindShown | everyManner<<kindHidden)
	// restlessClasses can move or trade because of another order.
	restlessClasses = followerClasses | lockedOutClasses
)

func (c class) in(set classSet) bool { return set>>(c%classCount)&1 != 0 }

// each visits the classes of set.
func (set classSet) each(yield func(class) bool) {
	for set != 0 && yield(class(bits.TrailingZeros64(uint64(set)))%classCount) {
		set &= set - 1
	}
}

// priority is the category of Rule 7.36(e).
func (c class) priority() int {
	switch {
	case c < kindSlid:
		return 2
	case c >= kindMarket:
		return 1
	}
	return 3
}

func (s *side) classify(p *piece) class {
	var kind class
	switch {
	case p.is(isWaiting):
		return classWaiting
	case p.working == nowhere:
		return classNoMidpoint
	case p.has(MPL):
		kind = kindMidpoint
	case p.has(Market) && p.has(routable):
		return classRoutableMarket
	case p.has(Market):
		kind = kindMarket
	case p.has(Peg) && p.displayed():
		kind = kindPeg
	case p.has(Peg):
		kind = kindPegReserve
	case p.display == p.working:
		kind = kindShown
	case p.displayed():
		kind = kindSlid
	default:
		kind = kindHidden
	}
	switch {
	case p.has(ALO) && kind != kindMidpoint && p.working == s.below(p.limit):
		return kind + mannerALOStep
	case p.has(ALO):
		kind += mannerALO
	case p.has(NDR) && kind != kindShown:
		kind += mannerNDR
	}
	if p.working < p.limit {
		kind += mannerHeld
	}
	return kind
}
