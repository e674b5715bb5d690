package rawsocket

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

func send(s Socket, b []byte) (int, error) {
	return transfer(unix.SYS_SENDTO, s, b, unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL)
}

func receive(s Socket, b []byte) (int, error) {
	return transfer(unix.SYS_RECVFROM, s, b, unix.MSG_DONTWAIT)
}

func transfer(call uintptr, s Socket, b []byte, flags uintptr) (int, error) {
	n, _, errno := unix.RawSyscall6(call, uintptr(s), uintptr(unsafe.Pointer(unsafe.SliceData(b))), uintptr(len(b)), flags, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}
