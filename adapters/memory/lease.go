package memory

import (
	"context"
	"sync"
	"time"

	"github.com/latchkey-kit/latchkey/ports"
)

type lease struct {
	clock ports.Clock

	mu     sync.Mutex
	holder string
	lapses time.Time
}

func (l *lease) Claim(ctx context.Context, claimant string, ttl time.Duration) (string, error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if now := l.clock.Now(); l.holder == claimant || !now.Before(l.lapses) {
		l.holder, l.lapses = claimant, now.Add(ttl)
	}
	return l.holder, nil
}
