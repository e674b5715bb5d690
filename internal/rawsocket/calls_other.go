//go:build !linux

package rawsocket

import "golang.org/x/sys/unix"

func send(s Socket, b []byte) (int, error) { return unix.Write(int(s), b) }

func receive(s Socket, b []byte) (int, error) { return unix.Read(int(s), b) }
