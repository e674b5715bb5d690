// Package book stores the pieces that rest on an exchange. It finds them by
// name and by owner, queues them by price and time, and keeps bounds on where
// they are and what has changed. It knows no order type.
//
// A [Store] has the pieces of all symbols, and a [Side] queues the buys or the
// sells of one. Only these calls change where a piece stands:
//
//	       Open, OpenPart           Link
//	free  ───────────────▶  open  ───────▶  linked
//	      ◀───────────────        ◀───────
//	       End, EndPart            Unlink, or Shrink to nothing
//
// Rest and Remove take both steps in one call.
//
// The caller sorts pieces into classes, whose meaning is its own. A side has a
// ladder of price levels for each class, and a level is a queue.
//
// Each invariant is stated beside its field, and [Store.Check] tests them all.
package book
