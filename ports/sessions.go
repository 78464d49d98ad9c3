package ports

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// Sessions keeps session records. From its ExpiresAt on, a session is absent to every method.
type Sessions interface {
	// Create stores the session. It leaves an id that is already there untouched.
	Create(ctx context.Context, session domain.Session) error

	// Get returns the session or [ErrNotFound].
	Get(ctx context.Context, id string) (domain.Session, error)

	// Touch moves ExpiresAt on to expiresAt, and never back. For an absent session
	// it succeeds and does nothing: it never undoes a concurrent Delete.
	Touch(ctx context.Context, id string, expiresAt time.Time) error

	// Delete ends the session. Deleting an absent one succeeds.
	Delete(ctx context.Context, id string) error

	// List returns the owner's sessions, or everyone's if owner is empty, newest first.
	List(ctx context.Context, owner string, page Page) (sessions []domain.Session, next string, err error)
}
