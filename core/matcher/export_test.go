package matcher

import "github.com/plinth-exchange/plinth/core"

// Applied is the number of commands in the journal's whole life.
func (m *Matcher) Applied() uint64 { return m.applied.Load() }

// StartOn is Start as if the process had so many CPUs.
func StartOn(cpus int, config Config) (*Matcher, error) {
	l := realLimits
	l.cpus = cpus
	return start(config, l)
}

// StartAmong is Start with its claims on CPUs in a folder of the test's, where no other process has any.
func StartAmong(cpuFolders string, config Config) (*Matcher, error) {
	l := realLimits
	l.cpus, l.cpuFolders = 2, cpuFolders
	return start(config, l)
}

// Spinning reports whether the thread has been summoned, and takes all commands.
func (m *Matcher) Spinning() bool { return m.spinning.Load() }

// MisleadMirror gives the mirror a command that is not in the log.
func (m *Matcher) MisleadMirror(c core.Command) {
	m.mirror.held <- struct{}{}
	defer m.mirror.release()
	m.mirror.follower.Engine.Apply(nil, &c)
}
