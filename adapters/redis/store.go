// Package redis keeps Latchkey's records in Redis 6.2 or later: on one server,
// behind Sentinel, or in a Cluster.
//
// [Open] connects by URL, and [New] uses a client that the program already has.
// Neither talks to the server, so a Redis that is down at start is only an outage.
//
// Concurrent calls share one pipeline. Every write may be sent twice, as go-redis
// does after a lost reply, and every call returns when its context ends.
package redis

import (
	"errors"
	"regexp"
	"sync/atomic"

	goredis "github.com/redis/go-redis/v9"

	"github.com/latchkey-kit/latchkey/adapters/internal/batch"
	"github.com/latchkey-kit/latchkey/ports"
)

// Options are a store's settings. The zero value is ready to use.
type Options struct {
	// Prefix starts every key: up to 64 letters, digits and "_.:-". The default is "latchkey:".
	Prefix string
}

var validPrefix = regexp.MustCompile(`^[A-Za-z0-9_.:-]{1,64}$`)

// A Store is every storage port on one Redis. It is safe for concurrent use.
type Store struct {
	client     goredis.UniversalClient
	ownsClient bool
	// sharded is set where a script cannot reach keys with different hash tags.
	sharded bool
	clock   ports.Clock
	prefix  string

	links, sessions collection
	pipeline        batch.Batcher[[]goredis.Cmder, struct{}]
	formatChecked   atomic.Bool
	closed          atomic.Bool
}

// Open returns a store on the Redis at a URL of one of these forms:
//
//	redis://[user:password@]host[:port][/db]
//	redis+sentinel://[user:password@]host[:port][,host[:port]...]/master[/db]
//	redis+cluster://[user:password@]host[:port][,host[:port]...]
//
// The schemes rediss, rediss+sentinel and rediss+cluster use TLS. Their query may name
// PEM files: ca_file for the authorities to trust, and cert_file with key_file for a
// client certificate. The user and password are always those of the data servers;
// Sentinel's own are sentinel_username and sentinel_password in the query.
// Any form takes pool_size, and dial_timeout and read_timeout as Go durations.
func Open(url string, clock ports.Clock, o Options) (*Store, error) {
	client, err := newClient(url)
	if err != nil {
		return nil, err
	}
	s, err := New(client, clock, o)
	if err != nil {
		return nil, errors.Join(err, client.Close())
	}
	s.ownsClient = true
	return s, nil
}

// New returns a store on the caller's client, which [Store.Close] leaves open.
// It refuses a client that could read stale data: a Ring, one that reads from
// replicas, or one with a client-side cache.
func New(client goredis.UniversalClient, clock ports.Clock, o Options) (*Store, error) {
	if o.Prefix == "" {
		o.Prefix = "latchkey:"
	}
	switch {
	case client == nil || clock == nil:
		return nil, errors.New("redis: a store needs a client and a clock")
	case !validPrefix.MatchString(o.Prefix):
		return nil, errors.New(`redis: the key prefix must be at most 64 letters, digits and "_.:-"`)
	case mayReadStale(client):
		return nil, errors.New("redis: the client could read stale data: use no Ring, replica reads or client-side cache")
	}
	_, single := client.(*goredis.Client)
	s := &Store{client: client, sharded: !single, clock: clock, prefix: o.Prefix}
	s.links = newCollection(s, "link", dropLink)
	s.sessions = newCollection(s, "session", dropSession)
	s.pipeline.Send, s.pipeline.Costly = s.send, runsScript
	return s, nil
}

func mayReadStale(client goredis.UniversalClient) bool {
	switch c := client.(type) {
	case *goredis.Client:
		return c.Options().ClientSideCacheConfig != nil || c.Options().ClientSideCache != nil
	case *goredis.ClusterClient:
		return c.Options().ReadOnly || c.Options().ClientSideCacheConfig != nil
	case *goredis.Ring:
		return true
	}
	return false
}

// Ports returns the store's ports. Its Links is also a [ports.SessionSpender], except on a Cluster,
// where SpendInto returns [errors.ErrUnsupported].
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

// Close makes later calls fail, and closes the client if [Open] made it.
func (s *Store) Close() error {
	if s.closed.Swap(true) || !s.ownsClient {
		return nil
	}
	return s.client.Close()
}
