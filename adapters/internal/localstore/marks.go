package localstore

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/micros"
	"github.com/latchkey-kit/latchkey/adapters/internal/tables"
	"github.com/latchkey-kit/latchkey/ports"
)

// Nonces and counters are both a key that lapses.
type (
	nonces   struct{ *Store }
	counters struct{ *Store }
)

func (n nonces) Consume(ctx context.Context, nonce string, until time.Time) (bool, error) {
	if err := checkKeys(nonce); err != nil {
		return false, err
	}
	return update(ctx, n.Store, Durable, func(tx *tables.Tx) (bool, error) {
		now := n.now()
		if _, found := live(tx.Set, tables.Nonces, nonce, now); found {
			return false, nil
		}
		// Each new mark clears two old ones, so a program that only verifies tokens need not sweep.
		dropLapsed(tx, tables.Nonces, now, 2)
		if err := n.roomFor(tx, tables.Nonces, 1); err != nil {
			return false, err
		}
		tx.Put(tables.Nonces, numberRow(nonce, 0, micros.RoundUp(until)))
		return true, nil
	})
}

func (n nonces) List(ctx context.Context, page ports.Page) ([]ports.Nonce, string, error) {
	now := n.now()
	return listing[ports.Nonce]{"nonces", inKeyOrder(tables.Nonces), func(_ *tables.Set, row tables.Row) (ports.Nonce, bool, error) {
		return ports.Nonce{Value: row.Key(), Until: micros.Time(row.Until())}, now < row.Until(), nil
	}}.page(ctx, n.Store, page)
}

type window struct {
	count int
	ends  time.Time
}

func runningWindow(set *tables.Set, key string, now int64) window {
	if row, found := live(set, tables.Counters, key, now); found {
		return window{int(row.Created()), micros.Time(row.Until())}
	}
	return window{}
}

func (c counters) Add(ctx context.Context, key string, n int, length time.Duration) (int, time.Time, error) {
	if err := checkKeys(key); err != nil {
		return 0, time.Time{}, err
	}
	if n == 0 {
		w, err := view(ctx, c.Store, func(set *tables.Set) (window, error) { return runningWindow(set, key, c.now()), nil })
		return w.count, w.ends, err
	}
	w, err := update(ctx, c.Store, Loseable, func(tx *tables.Tx) (window, error) {
		now := c.now()
		w := runningWindow(tx.Set, key, now)
		if w.ends.IsZero() {
			if n < 0 {
				return w, nil
			}
			if err := c.roomFor(tx, tables.Counters, 1); err != nil {
				return w, err
			}
			w.ends = micros.Time(now + length.Microseconds())
		}
		w.count = max(w.count+n, 0)
		tx.Put(tables.Counters, numberRow(key, int64(w.count), w.ends.UnixMicro()))
		return w, nil
	})
	return w.count, w.ends, err
}
