package ports

import "context"

// Keys keeps the key ring: one sealed document that the store cannot read.
type Keys interface {
	// Load returns the ring and its version, or [ErrNotFound] before the first Save.
	Load(ctx context.Context) (sealed []byte, version int64, err error)

	// Save stores the ring if the stored version is version - 1, where an empty store
	// is at 0. Otherwise it returns [ErrConflict]. Of concurrent saves, one wins.
	Save(ctx context.Context, sealed []byte, version int64) error
}
