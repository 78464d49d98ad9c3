package ports

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// An Observer turns what happens into traces and metrics. Its methods are safe
// for concurrent use, return quickly, and are never given a secret.
type Observer interface {
	// Request is called as a request starts, with its route pattern and its
	// traceparent header. Done is called with the status of the answer.
	Request(ctx context.Context, method, route, traceparent string) (_ context.Context, done func(status int))

	// StoreCall is called as a call to a store ends, and is told whether it met an outage.
	StoreCall(ctx context.Context, store, operation string, began time.Time, failed bool)

	// StoreState is called with each store's first state and with every change.
	StoreState(store string, state StoreState)

	// Swept is called with the number of records that a sweep dropped.
	Swept(store string, records int)

	// Event is called for every audit event, including those that a flood keeps out of the trail.
	Event(ctx context.Context, event domain.AuditEvent)
}

// A StoreState says what a store can do at present.
type StoreState string

// The states of a store.
const (
	StoreUp       StoreState = "up"
	StoreReadOnly StoreState = "read-only"
	StoreDown     StoreState = "down"
)
