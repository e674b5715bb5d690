package journal

import (
	"fmt"
	"os"
	"syscall"
)

// checkOwner keeps another user, such as root, from leaving files in the folder
// that its server cannot open. The server has made the log, but perhaps not the folder.
func (f *Folder) checkOwner() error {
	info, err := os.Stat(f.files.LogDir())
	if err != nil {
		return err
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); ok && int(stat.Uid) != os.Geteuid() {
		return fmt.Errorf("the journal in %s belongs to the user with id %d: archive it as that user", f.files.Dir, stat.Uid)
	}
	return nil
}
