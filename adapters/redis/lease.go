package redis

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/micros"
)

type lease struct{ *Store }

func (s lease) Claim(ctx context.Context, claimant string, term time.Duration) (string, error) {
	now := s.clock.Now()
	end := now.Add(term)
	return s.text(ctx, claimLease.call([]string{s.prefix + "lease"}, now.UnixMicro(), claimant, micros.RoundUp(end), ttl(now, end)))
}
