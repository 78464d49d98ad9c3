package core

import (
	"context"
	"sync/atomic"

	"github.com/latchkey-kit/latchkey/ports"
)

// heldKeys keeps a start's change to a stored ring in memory, and refuses any later one. A start writes the ring
// anew if it has an earlier format or master secret, and an earlier version of Latchkey then refuses the whole store.
type heldKeys struct {
	store   ports.Keys
	held    atomic.Pointer[heldRing]
	started atomic.Bool
}

type heldRing struct {
	sealed  []byte
	version int64
}

// Load gives the held ring only while the store still has the one that it was made from.
func (k *heldKeys) Load(ctx context.Context) ([]byte, int64, error) {
	sealed, version, err := k.store.Load(ctx)
	if ring := k.held.Load(); err == nil && ring != nil && ring.version == version+1 {
		return ring.sealed, ring.version, nil
	}
	return sealed, version, err
}

func (k *heldKeys) Save(ctx context.Context, sealed []byte, version int64) error {
	if k.started.Load() {
		return errOnlyALook
	}
	if version == 1 {
		return k.store.Save(ctx, sealed, version) // the first ring of an empty store
	}
	k.held.Store(&heldRing{sealed, version})
	return nil
}
