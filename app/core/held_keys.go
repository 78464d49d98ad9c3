package core

import (
	"context"
	"sync/atomic"

	"github.com/latchkey-kit/latchkey/ports"
)

// heldKeys keeps changes to a stored ring in memory. A start writes the ring anew if it has an earlier
// format or master secret, and an earlier version of Latchkey then refuses the whole store.
type heldKeys struct {
	store ports.Keys
	held  atomic.Pointer[heldRing]
}

type heldRing struct {
	sealed  []byte
	version int64
}

func (k *heldKeys) Load(ctx context.Context) ([]byte, int64, error) {
	if ring := k.held.Load(); ring != nil {
		return ring.sealed, ring.version, nil
	}
	return k.store.Load(ctx)
}

func (k *heldKeys) Save(ctx context.Context, sealed []byte, version int64) error {
	if version == 1 {
		return k.store.Save(ctx, sealed, version) // the first ring of an empty store
	}
	k.held.Store(&heldRing{sealed, version})
	return nil
}
