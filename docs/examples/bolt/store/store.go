// Package store keeps all of Latchkey's records in one bbolt database.
//
// Each call is one transaction, and bbolt runs one writer at a time, so every step that must be atomic is.
package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/latchkey-kit/latchkey/ports"
)

// A Store is an open database. Only one process can have it open.
type Store struct {
	db    *bbolt.DB
	clock ports.Clock
	// turn is held by the one write under way. Unlike bbolt's own lock, a wait for it can be given up.
	turn chan struct{}
}

// Open opens the database in dir, or creates it.
func Open(dir string, clock ports.Clock) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, "latchkey.db")
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: time.Second})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is open in another process: stop the server first, or use its console or API", path)
	}
	if err != nil {
		return nil, err
	}
	return &Store{db, clock, make(chan struct{}, 1)}, nil
}

// Close waits for the calls under way. Later ones fail.
func (s *Store) Close() error { return s.db.Close() }

// Ports leaves out Lease, which is for a store that several deployments could reach.
// Nor is there a [ports.Gatherer]: that saves round trips, and an embedded database makes none.
func (s *Store) Ports() ports.Store {
	return ports.Store{
		Links: links{s}, Sessions: sessions{s}, Counters: counters{s},
		Users: users{s}, Keys: keys{s}, Nonces: nonces{s}, Revocations: revocations{s}, Audit: audit{s},
		Sweeper: s,
	}
}

// KeptFormat implements [ports.FieldKeeper]. Records are kept whole, as JSON.
func (*Store) KeptFormat() int { return 2 }

func (s *Store) read(ctx context.Context, look func(*bbolt.Tx) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.db.View(look)
}

// errUnchanged ends a write that found nothing to do. It succeeds, and spares the disk a sync.
var errUnchanged = errors.New("unchanged")

// write returns once the change is on disk. If change returns an error, nothing has changed.
func (s *Store) write(ctx context.Context, change func(*bbolt.Tx) error) error {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	err := s.db.Update(func(tx *bbolt.Tx) error {
		// The select may have chosen the turn over a context that had ended too.
		if err := ctx.Err(); err != nil {
			return err
		}
		return change(tx)
	})
	if errors.Is(err, errUnchanged) {
		return nil
	}
	return err
}
