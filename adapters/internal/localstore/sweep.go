package localstore

import (
	"context"
	"runtime"

	"github.com/latchkey-kit/latchkey/adapters/internal/tables"
	"github.com/latchkey-kit/latchkey/domain"
)

// sweepBatch is how many rows go before other calls get a turn.
const sweepBatch = 200

type sweeper struct{ *Store }

func (s sweeper) Sweep(ctx context.Context) (total int, _ error) {
	now := s.now()
	for _, name := range []tables.Name{tables.Links, tables.Sessions, tables.Nonces, tables.Counters} {
		for dropped := sweepBatch; dropped == sweepBatch; runtime.Gosched() {
			var err error
			dropped, err = update(ctx, s.Store, Loseable, func(tx *tables.Tx) (int, error) {
				return dropLapsed(tx, name, now, sweepBatch), nil
			})
			if total += dropped; err != nil {
				return total, err
			}
		}
	}
	return total, nil
}

func dropLapsed(tx *tables.Tx, name tables.Name, now int64, most int) int {
	if name != tables.Links { // whose Until includes the delay
		now -= domain.SweepDelay.Microseconds()
	}
	for dropped := range most {
		row, found := tx.Table(name).Lapsed(now)
		if !found {
			return dropped
		}
		if tx.Delete(name, row.Key()); name == tables.Links {
			tx.Delete(tables.Progress, row.Key())
		}
	}
	return most
}
