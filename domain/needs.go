package domain

import (
	"context"
	"time"
)

// A Clock tells the time. It is safe for concurrent use.
type Clock interface {
	Now() time.Time
}

// A KeySource supplies the keys in force. A [*KeySet] is its own source.
type KeySource interface {
	Keys(ctx context.Context) (*KeySet, error)
}

// A NonceStore remembers which one-time tokens were used.
type NonceStore interface {
	// Consume marks the nonce as used and reports whether this call was the
	// first to do so. Of any number of concurrent calls, exactly one is.
	// The mark holds at every instant before until, and may go at any time after.
	// An error means that the outcome is unknown.
	Consume(ctx context.Context, nonce string, until time.Time) (first bool, err error)
}
