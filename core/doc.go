// Package core is Plinth's matching engine: commands in, events out.
//
// An [Engine] holds the books of many symbols and handles orders as Rule 7.31
// of NYSE's Pillar markets does. It has no I/O, clock, goroutine or randomness,
// so the same commands always give the same events, and it allocates nothing
// for an order. Fill in a [Command], pass it to [Engine.Apply], and read the
// [Event] values that come back. Bad input is an event too: [Rejected].
//
// An Engine serves one goroutine at a time. Package matcher runs one on a
// pinned thread, with a journal.
//
// docs/architecture.md has the words that the code uses, and the order in which to read it.
// Comments here speak of a buy, as the rule does; a sell is the mirror image.
// A paragraph such as (e)(2) is one of Rule 7.31.
package core
