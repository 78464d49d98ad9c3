package ports

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// The interfaces that the verification pipeline declares for itself.
type (
	// A Clock tells the time.
	Clock = domain.Clock
	// A KeySource supplies the keys in force.
	KeySource = domain.KeySource
	// A NonceStore remembers which one-time tokens were used.
	NonceStore = domain.NonceStore
)

// A Store bundles the ports of one backend. Any of them can be replaced alone.
type Store struct {
	// A store listed for the fallback needs these three.
	Links    Links
	Sessions Sessions
	Counters Counters

	// The accounts store needs these five.
	Users       Users
	Keys        Keys
	Nonces      Nonces
	Revocations Revocations
	Audit       Audit

	// These may be nil.
	Sweeper Sweeper
	Lease   Lease
	Checker Checker
}

// A Page asks for part of a list.
//
// A list returns at most Limit items and a cursor for the next page, which is
// empty after the last. To bound its work it may return a short or empty page
// with a cursor. A walk sees, exactly once, each item that is there throughout.
type Page struct {
	// Cursor is empty for the first page. One that cannot be read gives [ErrBadCursor].
	Cursor string
	// Limit is at least 1.
	Limit int
}

// A Sweeper frees the space of records that no longer matter.
type Sweeper interface {
	// Sweep drops the links past their KeepUntil, and the sessions, nonces and
	// counters that ended [domain.SweepDelay] ago or more. It drops nothing that
	// still holds, works in batches that let other calls through, and returns how
	// many records it dropped.
	Sweep(ctx context.Context) (int, error)
}

// A Lease tells which deployment is using a store that several could reach.
type Lease interface {
	// Claim takes the lease for ttl if it is free, has lapsed or is already the
	// claimant's, and returns its holder. Of concurrent claimants, one wins.
	Claim(ctx context.Context, claimant string, ttl time.Duration) (holder string, err error)
}

// A Checker inspects a backend's own settings for the doctor command.
type Checker interface {
	// Check returns the risks that it finds, or an error if it cannot look.
	Check(ctx context.Context) ([]Risk, error)
}

// A Risk is a setting that could lose data or bring a link back.
type Risk struct {
	Problem string
	Remedy  string
}
