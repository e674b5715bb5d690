// Package sim is the crash simulator, and consists of tests.
//
// One goroutine runs the real sessions, feed encoder, matcher and journal over
// a disk in memory. A seed chooses the orders, the interleaving of threads, how
// the network splits and drops bytes, and when the process dies, the power
// fails or the disk fills. An auditor then checks that everything a client was
// told has survived, and that nothing was done twice. Backups are taken under
// load and started after the crash. Some seeds also reload the configuration or
// prune old days as they trade. Crashes come in the middle of all three.
//
//	go test ./wire/server/internal/sim -seeds 10000
//	go test ./wire/server/internal/sim -first 4711 -seeds 1
package sim
