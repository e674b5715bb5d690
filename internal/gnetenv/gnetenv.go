// Package gnetenv drops a GNET_LOGGING_LEVEL that is not a number, on which gnet
// would panic before main begins. It is imported for that effect.
//
// Go initializes the first package by import path whose imports are done. This
// one therefore runs before go.uber.org/zap, for which gnet's logging waits, as
// long as it imports nothing that zap does not.
package gnetenv

import (
	"os"
	"strconv"
)

func init() {
	const level = "GNET_LOGGING_LEVEL"
	if _, err := strconv.ParseInt(os.Getenv(level), 10, 8); err != nil {
		_ = os.Unsetenv(level)
	}
}
