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
	err = k.Engine.View(ctx, func(set *tables.Set) error {
		row, found := set.Table(tables.Singles).Get(keyRing)
		if !found {
			return ports.ErrNotFound
		}
		sealed, version = []byte(row.Body()), row.Created()
		return nil
	})
	return sealed, version, err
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
