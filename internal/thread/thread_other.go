//go:build !linux

package thread

func yield() {}

func lowerPriority() {}
