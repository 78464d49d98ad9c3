package batch

import "context"

// Alone makes one call outside any batch. Like [Batcher.Do], it returns when the
// context ends even if the call goes on, and starts nothing if it has already ended.
func Alone[R any](ctx context.Context, call func() (R, error)) (R, error) {
	var none R
	if err := ctx.Err(); err != nil {
		return none, err
	}
	var (
		reply R
		err   error
		done  = make(chan struct{})
	)
	go func() {
		defer close(done)
		reply, err = call()
	}()
	select {
	case <-done:
		// Drivers have errors of their own for a call that they gave up.
		if err == nil || ctx.Err() == nil {
			return reply, err
		}
	case <-ctx.Done():
	}
	return none, ctx.Err()
}
