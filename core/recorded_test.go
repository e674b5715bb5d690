package core_test

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"errors"
	"flag"
	"os"
	"testing"

	. "github.com/plinth-exchange/plinth/core" //nolint:revive // commands read best unqualified
	"github.com/plinth-exchange/plinth/core/internal/store"
)

// The flows are kept in a file, since a seed gives other commands as the generator grows.
const recordedFlows = "testdata/flows.gob.gz"

var rerecord = flag.Bool("record", false, "write "+recordedFlows+" anew; do so before any change to the engine")

// A released revision's digest never changes. To change an outcome, see internal/quirk.
var revisionDigests = map[Revision]uint64{1: 0x7c4fa018a99d2bef, 2: 0x411e4308299f629e}

func TestEachRevisionGivesTheEventsThatItAlwaysHas(t *testing.T) {
	if *rerecord {
		writeFlows(t)
	}
	for revision := FirstRevision; revision <= NewestRevision(); revision++ {
		var digest uint64
		for _, commands := range readFlows(t) {
			config := flowConfig
			config.Revision = revision
			engine, _ := New(config)
			for i := range commands {
				digest = digest*1_000_003 + uint64(store.Digest(engine.Apply(nil, &commands[i])))
			}
		}
		if digest != revisionDigests[revision] {
			t.Errorf("the digest of revision %d is %#x", revision, digest)
		}
	}
}

func writeFlows(t *testing.T) {
	var flows [][]Command
	for seed := range uint64(50) {
		commands, _ := record(t, 3*seed+1, flowConfig)
		flows = append(flows, commands)
	}
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	if err := errors.Join(gob.NewEncoder(packer).Encode(flows), packer.Close(), os.WriteFile(recordedFlows, packed.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
}

func readFlows(t *testing.T) (flows [][]Command) {
	packed, err := os.ReadFile(recordedFlows)
	if err != nil {
		t.Fatal(err)
	}
	unpacked, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		err = gob.NewDecoder(unpacked).Decode(&flows)
	}
	if err != nil {
		t.Fatal(err)
	}
	return flows
}
