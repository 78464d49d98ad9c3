package fallback

import (
	"context"
	"time"
)

// counters fall to the next store, where counting starts afresh. With no store left they fail.
type counters struct{ *Chain }

func (c counters) Add(ctx context.Context, key string, n int, window time.Duration) (count int, ends time.Time, err error) {
	err = firstThatTakes(ctx, c.listed, func(m *member) error {
		return m.call(ctx, writing, "counters.add", func(ctx context.Context) (err error) {
			count, ends, err = m.Counters.Add(ctx, key, n, window)
			return err
		})
	})
	return count, ends, err
}
