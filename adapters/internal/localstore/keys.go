package localstore

import (
	"context"

	"github.com/latchkey-kit/latchkey/adapters/internal/tables"
	"github.com/latchkey-kit/latchkey/ports"
)

// The keys of [tables.Singles].
const (
	keyRing      = "keys"
	keyEpoch     = "epoch"
	keyRetention = "audit"
)

type keys struct{ *Store }

func (k keys) Load(ctx context.Context) (sealed []byte, version int64, err error) {
	row, err := view(ctx, k.Store, func(set *tables.Set) (tables.Row, error) {
		if row, found := set.Table(tables.Singles).Get(keyRing); found {
			return row, nil
		}
		return "", ports.ErrNotFound
	})
	if err != nil {
		return nil, 0, err
	}
	return []byte(row.Body()), row.Created(), nil
}

func (k keys) Save(ctx context.Context, sealed []byte, version int64) error {
	row := tables.NewRow(keyRing, "", sealed, version, tables.Forever)
	return k.Engine.Update(ctx, Durable, func(tx *tables.Tx) error {
		if numberAt(tx.Set, tables.Singles, keyRing) != version-1 {
			return ports.ErrConflict
		}
		tx.Put(tables.Singles, row)
		return nil
	})
}
