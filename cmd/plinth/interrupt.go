package main

import (
	"context"
	"errors"
)

// interrupted puts the error that a signal causes into plain words.
func interrupted(err error) error {
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted")
	}
	return err
}

// interruptibly gives up on work, which may be waiting for input, when a signal comes.
func interruptibly[T any](ctx context.Context, work func() (T, error)) (none T, _ error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, interrupted(ctx.Err())
	}
}
