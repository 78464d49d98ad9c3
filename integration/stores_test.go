package integration_test

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/postgres"
	"github.com/latchkey-kit/latchkey/adapters/redis"
	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/integration/internal/faultproxy"
	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
	"github.com/latchkey-kit/latchkey/ports"
	"github.com/latchkey-kit/latchkey/ports/porttest"
)

func redisAt(url string) porttest.Factory {
	return func(t *testing.T, now ports.Clock) ports.Store {
		store, err := redis.Open(url, now, redis.Options{Prefix: site.Fresh(t)["REDIS_PREFIX"]})
		ok(t, err)
		t.Cleanup(func() { ok(t, store.Close()) })
		return store.Ports()
	}
}

func postgresAt(url string) porttest.Factory {
	return func(t *testing.T, now ports.Clock) ports.Store {
		store, err := postgres.Open(url, now, postgres.Options{Prefix: site.Fresh(t)["POSTGRES_PREFIX"]})
		ok(t, err)
		t.Cleanup(func() { ok(t, store.Close()) })
		return store.Ports()
	}
}

func TestRedisConformance(t *testing.T) {
	t.Parallel()
	porttest.Run(t, redisAt(servers.SharedRedis(t).URL))
}

func TestPostgresConformance(t *testing.T) {
	t.Parallel()
	porttest.Run(t, postgresAt(servers.SharedPostgres(t).URL))
}

func TestRedisCluster(t *testing.T) {
	cluster := servers.StartCluster(t)
	porttest.Run(t, redisAt(cluster.URL))

	s := site.Start(t, Env{"STORE": "redis", "REDIS_URL": cluster.URL})
	s.Add(user{Name: "{braces}"})
	link := s.Admin.Issue(JSON{"subject": "{braces}", "max_uses": 3})
	equal(t, "sessions", race(t, func(int) (site.Reply, error) { return s.Try("GET", link.URL, nil) }), 3)
}

func TestRedisSentinel(t *testing.T) {
	sentinel := servers.StartSentinel(t)
	porttest.Run(t, redisAt(sentinel.URL))

	s := site.Start(t, Env{"STORE": "redis", "REDIS_URL": sentinel.URL})
	used, fresh := s.Admin.Issue(nil), s.Admin.Issue(nil)
	session := s.Opens(used.URL)
	// A failover loses what the replica has not got, so let it catch up.
	sentinel.Do(t, "<<END\nset caught-up 1\nwait 1 10000\nEND")
	sentinel.Kill(t)
	s.AwaitStore("redis", "down")
	s.AwaitStore("redis", "up")
	s.Refuses(used.URL)
	s.Opens(fresh.URL)
	equal(t, "the session's account", s.Whose(session), "admin")
}

func TestRedisOverTLS(t *testing.T) {
	t.Parallel()
	certificate, key := servers.Certificate(t)
	server := servers.StartRedisTLS(t, certificate, key)
	s := site.Start(t, Env{"STORE": "redis", "REDIS_URL": server.URL + "?ca_file=" + writeFile(t, "ca.pem", string(certificate))})
	s.Opens(s.Admin.Issue(nil).URL)

	if _, err := redisAt(server.URL)(t, clock.System{}).Links.Get(t.Context(), "id"); !strings.Contains(fmt.Sprint(err), "certificate") {
		t.Errorf("with an unknown authority: %v", err)
	}
}

func TestHostAppsOwnClientAndPool(t *testing.T) {
	t.Parallel()
	client := goredis.NewClient(&goredis.Options{Addr: servers.SharedRedis(t).Addr})
	defer client.Close()
	pool, err := sql.Open("postgres", servers.SharedPostgres(t).URL)
	ok(t, err)
	defer pool.Close()
	prefix := site.Fresh(t)["REDIS_PREFIX"]
	front, frontErr := redis.New(client, clock.System{}, redis.Options{Prefix: prefix})
	home, homeErr := postgres.New(pool, clock.System{}, postgres.Options{Prefix: prefix})
	ok(t, errors.Join(frontErr, homeErr, home.Prepare(t.Context())))

	s := site.Start(t, nil, app.WithStore("redis", front.Ports()), app.WithStore("postgres", home.Ports()))
	s.Get("/readyz").Has(`{"name":"postgres","state":"up","home":true`)
	link := s.Admin.Issue(nil)
	s.Opens(link.URL)
	s.Refuses(link.URL)
	s.Stop()
	ok(t, errors.Join(front.Close(), home.Close(), client.Ping(t.Context()).Err(), pool.Ping()))
}

func TestPostgresInstancesMigrateTogether(t *testing.T) {
	t.Parallel()
	url, prefix := servers.SharedPostgres(t).URL, site.Fresh(t)["POSTGRES_PREFIX"]
	var instances sync.WaitGroup
	for range 8 {
		instances.Go(func() {
			store, err := postgres.Open(url, clock.System{}, postgres.Options{Prefix: prefix})
			if err == nil {
				err = errors.Join(store.Prepare(t.Context()), store.Close())
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	instances.Wait()
}

// Both drivers resend a write whose reply was lost. It must take effect once, and get its first answer.
func TestAResentWriteCountsOnce(t *testing.T) {
	t.Parallel()
	for name, open := range map[string]func(*testing.T) (ports.Store, *faultproxy.Proxy){
		"redis": func(t *testing.T) (ports.Store, *faultproxy.Proxy) {
			proxy := faultproxy.Start(t, servers.SharedRedis(t).Addr)
			return redisAt("redis://"+proxy.Addr)(t, clock.System{}), proxy
		},
		"postgres": func(t *testing.T) (ports.Store, *faultproxy.Proxy) {
			server := servers.SharedPostgres(t)
			proxy := faultproxy.Start(t, server.Addr)
			return postgresAt(strings.Replace(server.URL, server.Addr, proxy.Addr, 1))(t, clock.System{}), proxy
		},
	} {
		t.Run(name, func(t *testing.T) {
			store, proxy := open(t)
			ctx, until := t.Context(), time.Now().Add(time.Hour)
			// The first round loads the scripts and prepares the statements.
			for round, key := range []string{"warm", "lost"} {
				proxy.DropReplies(round, "nonce-"+key)
				first, err := store.Nonces.Consume(ctx, "nonce-"+key, until)
				ok(t, err)
				equal(t, "first use", first, true)

				proxy.DropReplies(round, "user-"+key)
				ok(t, store.Users.Create(ctx, domain.User{NameKey: "user-" + key, Version: 1}))

				proxy.DropReplies(round, "")
				count, _, err := store.Counters.Add(ctx, key, 1, time.Hour)
				ok(t, err)
				equal(t, "count", count, 1)

				proxy.DropReplies(round, "scope-"+key)
				epoch, err := store.Revocations.Revoke(ctx, []string{"scope-" + key}, 0)
				ok(t, err)
				equal(t, "epoch", int(epoch), round+1)
			}
			equal(t, "replies dropped", proxy.Dropped(), 4)
		})
	}
}

func TestStoreURLErrorsHoldNoPassword(t *testing.T) {
	t.Parallel()
	for _, url := range []string{"%s://user:hunter2@host:port/x", "%s://user:hunter2%%zz@host", "%s://user:hun/ter2@host", "%s:hunter2"} {
		_, redisErr := redis.Open(fmt.Sprintf(url, "redis"), clock.System{}, redis.Options{})
		_, postgresErr := postgres.Open(fmt.Sprintf(url, "postgres"), clock.System{}, postgres.Options{})
		for _, err := range []error{redisErr, postgresErr} {
			if err == nil || strings.Contains(err.Error(), "hun") || strings.Contains(err.Error(), "ter2") {
				t.Errorf("%s: got %v", url, err)
			}
		}
	}
}
