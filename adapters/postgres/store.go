// Package postgres keeps Latchkey's records in PostgreSQL.
//
// [Open] connects by URL, and [New] uses a pool that the program already has. Neither
// talks to the server: the tables are made or migrated on first use, or by [Store.Prepare].
//
// Concurrent look-ups and spends share one prepared statement. Every write may be sent
// twice, as database/sql does after a lost reply, and every call returns when its context ends.
package postgres

import (
	"context"
	"database/sql"
	"errors"
	"regexp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/latchkey-kit/latchkey/adapters/internal/batch"
	"github.com/latchkey-kit/latchkey/ports"
)

// Options are a store's settings. The zero value is ready to use.
type Options struct {
	// Prefix starts the name of every table: up to 32 lower-case letters, digits and
	// underscores, with no digit first. The default is "latchkey_".
	Prefix string
}

// defaultPrefix is also what the SQL in this package is written with.
const defaultPrefix = "latchkey_"

var validPrefix = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,31}$`)

// A Store is every storage port on one database. It is safe for concurrent use.
type Store struct {
	db *sqlx.DB
	// migrationDB has no limit on how long a statement takes.
	migrationDB *sql.DB
	ownsPools   bool
	clock       ports.Clock
	prefix      string
	// life ends with Close.
	life context.Context
	end  context.CancelFunc

	ready      atomic.Bool
	mu         sync.Mutex
	migration  *migration // the one that is running; guarded by mu
	statements sync.Map   // from SQL to *sqlx.Stmt

	linkByID      *lookup[linkRow]
	sessionByID   *lookup[sessionRow]
	userByName    *lookup[userRow]
	counterByKey  *lookup[counterRow]
	epochsByScope *lookup[revocationRow]
	spends        batch.Batcher[spend, error]
}

// Open returns a store on the database at a URL of the form
//
//	postgres://user:password@host:5432/database?sslmode=verify-full&sslrootcert=ca.pem
//
// The query takes the parameters of lib/pq. The store opens up to 16 connections,
// and one more while it migrates.
func Open(url string, clock ports.Clock, o Options) (*Store, error) {
	db, migrationDB, err := openPools(url)
	if err != nil {
		return nil, err
	}
	s, err := New(db, clock, o)
	if err != nil {
		return nil, errors.Join(err, db.Close(), migrationDB.Close())
	}
	s.migrationDB, s.ownsPools = migrationDB, true
	return s, nil
}

// New returns a store on the caller's pool, which [Store.Close] leaves open.
// Let the pool keep 8 idle connections or more: statements are prepared on each.
func New(db *sql.DB, clock ports.Clock, o Options) (*Store, error) {
	if o.Prefix == "" {
		o.Prefix = defaultPrefix
	}
	switch {
	case db == nil || clock == nil:
		return nil, errors.New("postgres: a store needs a pool and a clock")
	case !validPrefix.MatchString(o.Prefix):
		return nil, errors.New("postgres: the table prefix must be at most 32 lower-case letters, digits and underscores, with no digit first")
	}
	s := &Store{db: sqlx.NewDb(db, "postgres"), migrationDB: db, clock: clock, prefix: o.Prefix}
	s.life, s.end = context.WithCancel(context.Background())
	s.linkByID = newLookup[linkRow](s, selectLinks+` WHERE id = ANY ($1)`)
	s.sessionByID = newLookup[sessionRow](s, selectSessions+` WHERE id = ANY ($1)`)
	s.userByName = newLookup[userRow](s, selectUsers+` WHERE name_key = ANY ($1)`)
	s.counterByKey = newLookup[counterRow](s, selectCounters+` WHERE digest = ANY ($1)`)
	s.epochsByScope = newLookup[revocationRow](s, selectRevocations+` WHERE digest = ANY ($1)`)
	s.spends.Send, s.spends.Key = s.sendSpends, func(one spend) string { return one.linkID }
	return s, nil
}

// Ports returns the store's ports. Its Links is also a [ports.SessionSpender].
func (s *Store) Ports() ports.Store {
	return ports.Store{
		Links:       links{s},
		Sessions:    sessions{s},
		Counters:    counters{s},
		Users:       users{s},
		Keys:        keyRing{s},
		Nonces:      nonces{s},
		Revocations: revocations{s},
		Audit:       audit{s},
		Sweeper:     sweeper{s},
		Lease:       lease{s},
		Checker:     checker{s},
	}
}

// Close makes later calls fail, stops a migration, and closes the pool if [Open] made it.
// It waits a second at most for the server, and leaves the rest to the background.
func (s *Store) Close() error {
	s.end()
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		// These fail only on a connection that is gone already.
		if s.ownsPools {
			_, _ = s.db.Close(), s.migrationDB.Close()
		}
		for _, statement := range s.statements.Range {
			_ = statement.(*sqlx.Stmt).Close()
		}
	}()
	select {
	case <-closed:
	case <-time.After(time.Second):
	}
	return nil
}
