package ports

import (
	"context"

	"github.com/latchkey-kit/latchkey/domain"
)

// Revocations ends whole sets of links and sessions without visiting them, in whichever
// store they are. It maps a scope, such as "every link" or "the links with this label",
// to the epoch of its latest revocation. Entries never expire.
type Revocations interface {
	// Revoke gives all of the scopes, which may repeat, a new epoch in one atomic step
	// and returns it: the greater of floor and one more than any epoch given before.
	Revoke(ctx context.Context, scopes []string, floor domain.Epoch) (domain.Epoch, error)

	// Epochs returns each scope's epoch, in order, with 0 for one never revoked.
	// The answer is one snapshot: it holds no revocation without those before it.
	Epochs(ctx context.Context, scopes []string) ([]domain.Epoch, error)

	// List returns every entry, in any order, for a backup.
	List(ctx context.Context, page Page) (revocations []Revocation, next string, err error)
}

// A Revocation is one entry of [Revocations].
type Revocation struct {
	Scope string       `json:"scope"`
	Epoch domain.Epoch `json:"epoch"`
}
