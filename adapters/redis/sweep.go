package redis

import (
	"context"

	"github.com/latchkey-kit/latchkey/domain"
)

type sweeper struct{ *Store }

// Sweep mostly cleans indexes, since records go with their TTL; it counts those all the same.
// Counters have no index and are left to their TTL.
func (s sweeper) Sweep(ctx context.Context) (int, error) {
	now := s.clock.Now()
	ended := now.Add(-domain.SweepDelay).UnixMicro()
	total := 0
	for _, kind := range []struct {
		sweep  func(ctx context.Context, cutoff int64) (dropped int, more bool, err error)
		cutoff int64
	}{
		{s.links.sweep, now.UnixMicro()},
		{s.sessions.sweep, ended},
		{nonces(s).sweep, ended},
	} {
		for {
			dropped, more, err := kind.sweep(ctx, kind.cutoff)
			total += dropped
			if err != nil {
				return total, err
			}
			if !more {
				break
			}
		}
	}
	return total, nil
}
