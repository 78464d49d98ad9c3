// Package inside holds the calls on the service that only Latchkey's own pages and wiring make, and so keeps them out of its API.
// The type parameter is always service.Caller, which cannot be named here because package service imports this one.
package inside

import (
	"context"
	"time"
)

// Calls fail as the service's methods do.
type Calls[Caller any] interface {
	// Meets reports whether the caller holds one role of each list of roles, and is in one group of each list of groups.
	Meets(caller Caller, roles, groups [][]string) bool
	// CanDeleteUsers returns nil, or the rejection that says why no account can be deleted here.
	CanDeleteUsers() error

	// NewFormKey returns a value for a hidden field of a form that must act only once, such as one that issues a link.
	NewFormKey() string
	// SpendFormKey succeeds once for each key, on whichever instance. A repeat is a conflict, and so is a key that is 12 hours old.
	SpendFormKey(ctx context.Context, caller Caller, key string) error

	// MovedAt returns when a move retired the store, or zero. Its answer is at most three seconds old.
	MovedAt(ctx context.Context) (time.Time, error)
}

// A Carrier is embedded in the service.
type Carrier[Caller any] struct{ calls Calls[Caller] }

// Carry wraps the calls.
func Carry[Caller any](calls Calls[Caller]) Carrier[Caller] { return Carrier[Caller]{calls} }

func (c Carrier[Caller]) carried() Calls[Caller] { return c.calls }

// Of returns the calls of whatever embeds a [Carrier].
func Of[Caller any](service interface{ carried() Calls[Caller] }) Calls[Caller] {
	return service.carried()
}
