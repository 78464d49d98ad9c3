package ports

import (
	"context"
	"time"
)

// Counters counts events in fixed windows, for rate limits.
type Counters interface {
	// Add adds n to the key's count in one atomic step, and returns the new count and
	// when its window ends. A positive n opens a window if none is running; later calls
	// do not move its end, and from that instant the count is 0 again.
	// Zero only reads. A negative n gives back, down to 0 at the least.
	// While no window is running, these two store nothing and return 0 and the zero time.
	Add(ctx context.Context, key string, n int, window time.Duration) (count int, ends time.Time, err error)
}
