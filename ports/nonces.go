package ports

import (
	"context"
	"time"
)

// Nonces keeps the spent marks of things that have no link record, such as tokens minted elsewhere.
// A mark is never evicted early, and consuming it again does not shorten it.
type Nonces interface {
	NonceStore

	// List returns the marks that still hold, in any order, for a backup.
	List(ctx context.Context, page Page) (nonces []Nonce, next string, err error)
}

// A Nonce is one spent mark.
type Nonce struct {
	Value string    `json:"value"`
	Until time.Time `json:"until"`
}
