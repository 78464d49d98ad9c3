// Package postgres keeps Latchkey's records in PostgreSQL.
//
// [Open] connects by URL, and [New] uses a pool that the program already has. Neither
// talks to the server: the tables are made or migrated on first use, or by [Store.Prepare].
//
// Concurrent look-ups, spends and touches share one statement, which is prepared unless a pooler such as
// PgBouncer is in the way. Every write may be sent twice, as database/sql does after a lost reply,
// and every call returns when its context ends. Only a primary's answers count.
package postgres

import (
	"context"
	"database/sql"
	"errors"
	"regexp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/batch"
	"github.com/latchkey-kit/latchkey/ports"
)

// Options are a store's settings. The zero value is ready to use.
type Options struct {
	// Prefix starts the name of every table: up to 32 lower-case letters, digits and
	// underscores, with no digit first. The default is "latchkey_".
	Prefix string
	// AsFound makes and migrates no tables. Those of an earlier version can then be read, but take no new
	// link or session. Where there are none, calls fail with [ErrNoTables].
	AsFound bool
}

// defaultPrefix is also what the SQL in this package is written with.
const defaultPrefix = "latchkey_"

var validPrefix = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,31}$`)

// A Store is every storage port on one database. It is safe for concurrent use.
type Store struct {
	pool   *pool
	clock  ports.Clock
	prefix string
	// asFound means that the tables may be an earlier version's.
	asFound bool
	// schema is empty if the connection's search path decides.
	schema string
	// life ends with Close.
	life context.Context
	end  context.CancelFunc

	ready     atomic.Bool
	mu        sync.Mutex
	migration *migration // the one that is running; guarded by mu
	// founder is set if this store made the tables, and announced once it has told the one that did.
	founder, announced atomic.Bool

	linkByID         *lookup[linkRow]
	sessionByID      *lookup[sessionRow]
	userByName       *lookup[userRow]
	counterByKey     *lookup[counterRow]
	epochsByScope    *lookup[revocationRow]
	linkWithFacts    *lookup[gatheredLink]
	sessionWithFacts *lookup[gatheredSession]
	spends           batch.Batcher[spend, error]
	touches          batch.Batcher[touch, struct{}]
}

// Open returns a store on the database at a URL of the form
//
//	postgres://user:password@host:5432/database?sslmode=verify-full&sslrootcert=ca.pem
//
// It may list several hosts, of which the primary is used. The query takes the parameters of
// lib/pq; schema, for the tables; and pool_size, the most connections to open, 16 by default.
func Open(url string, clock ports.Clock, o Options) (*Store, error) {
	target, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	s, err := newStore(clock, o)
	if err != nil {
		return nil, err
	}
	s.pool, s.schema = openPool(target), target.schema
	return s, nil
}

// New returns a store on the caller's pool, which [Store.Close] leaves open.
// Let the pool keep 8 idle connections or more: statements are prepared on each.
// The store closes idle connections when it finds that they lead to a server that takes no writes.
func New(db *sql.DB, clock ports.Clock, o Options) (*Store, error) {
	if db == nil {
		return nil, errIncomplete
	}
	s, err := newStore(clock, o)
	if err != nil {
		return nil, err
	}
	s.pool = borrowPool(db)
	return s, nil
}

var errIncomplete = errors.New("postgres: a store needs a pool and a clock")

func newStore(clock ports.Clock, o Options) (*Store, error) {
	if o.Prefix == "" {
		o.Prefix = defaultPrefix
	}
	switch {
	case clock == nil:
		return nil, errIncomplete
	case !validPrefix.MatchString(o.Prefix):
		return nil, errors.New("postgres: the table prefix must be at most 32 lower-case letters, digits and underscores, with no digit first")
	}
	s := &Store{clock: clock, prefix: o.Prefix, asFound: o.AsFound}
	s.life, s.end = context.WithCancel(context.Background())
	s.linkByID = newLookup[linkRow](s, selectLinks+` WHERE id`+isAsked)
	s.sessionByID = newLookup[sessionRow](s, selectSessions+` WHERE id`+isAsked)
	s.userByName = newLookup[userRow](s, selectUsers+` WHERE name_key`+isAsked)
	s.counterByKey = newLookup[counterRow](s, selectCounters+` WHERE digest`+isAsked)
	s.epochsByScope = newLookup[revocationRow](s, selectRevocations+` WHERE digest`+isAsked)
	s.linkWithFacts = newLookup[gatheredLink](s, gatherLinks)
	s.sessionWithFacts = newLookup[gatheredSession](s, gatherSessions)
	s.spends.Send, s.spends.Key = s.sendSpends, func(one spend) string { return one.linkID }
	s.touches.Send, s.touches.Key = s.sendTouches, func(one touch) string { return one.id }
	return s, nil
}

// Ports returns the store's ports. Its Links is also a [ports.SessionSpender], and its Revocations a [ports.IssueGatherer].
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
		s.pool.close()
	}()
	select {
	case <-closed:
	case <-time.After(time.Second):
	}
	return nil
}
