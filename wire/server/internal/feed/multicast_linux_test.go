package feed

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

const insideNamespace = "PLINTH_TEST_INSIDE_NAMESPACE"

// The test runs itself again in a network namespace of its own, so that no
// packet can reach a real network.
func TestMulticast(t *testing.T) {
	t.Parallel()
	if os.Getenv(insideNamespace) == "" {
		runInNamespace(t)
		return
	}
	devices, err := net.Interfaces()
	check(t, err)
	for _, device := range devices {
		if device.Flags&net.FlagUp != 0 {
			t.Fatalf("%s is up, so this is not a new namespace", device.Name)
		}
	}
	for _, args := range []string{"link set lo up multicast on", "route add 239.0.0.0/8 dev lo src 127.0.0.1"} {
		if out, err := exec.Command("ip", strings.Fields(args)...).CombinedOutput(); err != nil {
			t.Skipf("the namespace cannot be set up: ip %s: %v %s", args, err, out)
		}
	}
	const group = "239.1.1.1:9200"
	v := startVenue(t, group, define("XYZ"))
	followers := []*follower{
		subscribe(t, subscriber.Config{UDP: group, Retransmit: v.addrs.Retransmit}),
		subscribe(t, subscriber.Config{UDP: group, Retransmit: v.addrs.Retransmit, Snapshot: v.addrs.Snapshot, Interface: "lo"}),
	}
	for ref := range core.Ref(3) {
		v.do(order(ref+1, core.Buy, 100, 1000, 0))
		for _, f := range followers {
			f.agree(v)
		}
	}
}

func runInNamespace(t *testing.T) {
	cmd := exec.CommandContext(deadline(t), os.Args[0], "-test.run=^TestMulticast$", "-test.v")
	cmd.Env = append(os.Environ(), insideNamespace+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	out, err := cmd.CombinedOutput()
	if _, ran := errors.AsType[*exec.ExitError](err); ran {
		t.Fatalf("%v\n%s", err, out)
	} else if err != nil {
		t.Skipf("no network namespace can be made here: %v", err)
	} else if strings.Contains(string(out), "--- SKIP") {
		t.Skipf("%s", out)
	}
}
