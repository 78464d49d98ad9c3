package integration_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/integration/internal/faultproxy"
	"github.com/latchkey-kit/latchkey/integration/internal/history"
	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

var (
	chaosOperations = flag.Int("chaos.operations", 6000, "requests in the fault run, over its four set-ups")
	chaosSeed       = flag.Uint64("chaos.seed", 1, "seed of the fault run's requests and faults")
)

// A chaos is two server processes under concurrent requests, with one fault after another.
type chaos struct {
	t       *testing.T
	hosts   [2]*site.Process
	clients [2]site.Client
	history history.History
	done    atomic.Int64

	mu    sync.Mutex
	links []chaosLink
}

type chaosLink struct {
	id, path, label string
}

// A fault begins, and returns what ends it.
type fault func(*rand.Rand) (end func())

func TestFaultRun(t *testing.T) {
	redis, postgres := servers.StartRedis(t), servers.StartPostgres(t)
	toRedis, toPostgres := faultproxy.Start(t, redis.Addr), faultproxy.Start(t, postgres.Addr)
	base := Env{"REDIS_URL": "redis://" + toRedis.Addr, "RATE_LIMIT": "off", "ADMIN_PASSWORD": password}
	withPostgres := base.And(Env{"POSTGRES_URL": "postgres://postgres@" + toPostgres.Addr + "/postgres?sslmode=disable"})
	between := func(begin, end func(testing.TB)) fault {
		return func(*rand.Rand) func() {
			begin(t)
			return func() { end(t) }
		}
	}
	lostReplies := func(proxy *faultproxy.Proxy) fault {
		return func(r *rand.Rand) func() {
			proxy.DropReplies(1+r.IntN(12), []string{"", "secret_hash"}[r.IntN(2)])
			return func() { proxy.DropReplies(0, "") }
		}
	}
	redisOutages := []fault{between(redis.Kill, redis.Start), between(redis.Freeze, redis.Thaw), lostReplies(toRedis)}
	redisAmnesia := []fault{between(redis.Kill, redis.RollBack), between(func(t testing.TB) { redis.Do(t, "flushall") }, redis.Snapshot)}
	postgresOutages := []fault{between(postgres.Kill, postgres.Start), lostReplies(toPostgres)}
	redis.Snapshot(t)

	// The memory store is left out, since a killed process would take its links along.
	for _, setUp := range []struct {
		name   string
		env    Env
		faults []fault
	}{
		{"file at home", base.And(Env{"STORE": "redis,file"}), redisOutages},
		{"Postgres at home", withPostgres, slices.Concat(redisOutages, postgresOutages)},
		{"Redis at home", withPostgres.And(Env{"STORE": "redis,file", "ACCOUNTS": "postgres"}), slices.Concat(redisOutages, postgresOutages)},
		// Redis may lose its data only while it keeps no link, so this has no fault of the home store.
		{"file behind a forgetful Redis", base.And(Env{"STORE": "redis,file"}), redisAmnesia},
	} {
		t.Run(setUp.name, func(t *testing.T) {
			c := &chaos{t: t}
			env := site.Fresh(t).And(site.DefaultTimeout).And(setUp.env)
			for i := range c.hosts {
				c.hosts[i] = site.Serve(t, env)
				c.clients[i] = c.hosts[i].Client
			}
			faults := append(slices.Clone(setUp.faults), c.killHost)
			if setUp.name == "file at home" {
				faults = append(faults, c.fillDisk)
			}
			c.run(int64(*chaosOperations/4), faults)
		})
	}
}

func (c *chaos) killHost(r *rand.Rand) func() {
	i := r.IntN(2)
	c.hosts[i].Kill()
	return func() { c.hosts[i] = site.Serve(c.t, c.hosts[i].Env) }
}

func (c *chaos) fillDisk(r *rand.Rand) func() { return c.hosts[r.IntN(2)].RefuseWrites() }

func (c *chaos) awaitHealth() {
	for _, client := range c.clients {
		servers.Eventually(c.t, "every store to be up", func() error {
			if reply, err := client.Try(http.MethodGet, "/readyz", nil); err != nil || reply.Field("status") != "ok" {
				return fmt.Errorf("%s %w", reply.Body, err)
			}
			return nil
		})
	}
}

// run lets the requests out in rounds, each of which meets the beginning and the end of one fault.
func (c *chaos) run(operations int64, faults []fault) {
	const workers = 8
	r := rand.New(rand.NewPCG(*chaosSeed, 0))
	rounds := max(int64(len(faults)), operations/1000)
	for round := range rounds {
		from, size := c.done.Load(), operations/rounds
		var running sync.WaitGroup
		for range workers {
			own := rand.New(rand.NewPCG(r.Uint64(), 0))
			running.Go(func() {
				for c.done.Add(1) <= from+size {
					c.request(own)
				}
			})
		}
		c.awaitCount(from + size/4)
		end := faults[round%int64(len(faults))](r)
		c.awaitCount(from + size*3/4)
		end()
		running.Wait()
		c.done.Store(from + size)
		c.awaitHealth()
	}
	// With every store back, each link has to give up what it has left.
	for i, link := range c.links {
		for opened := true; opened; {
			outcome := c.open(link, i%2)
			if opened = outcome == history.Yes; outcome >= history.Unknown {
				c.t.Fatalf("link %s gets no answer after the faults", link.id)
			}
		}
	}
	c.t.Logf("seed %d, %d faults: %s", *chaosSeed, rounds, c.history.Summary())
	ok(c.t, c.history.Check())
}

func (c *chaos) awaitCount(n int64) {
	for c.done.Load() < n {
		time.Sleep(time.Millisecond)
	}
}

func (c *chaos) request(r *rand.Rand) {
	c.mu.Lock()
	links := c.links
	c.mu.Unlock()
	host := r.IntN(2)
	var outcome history.Outcome
	if roll := r.IntN(100); len(links) == 0 || roll < 30 {
		outcome = c.issue(r, host)
	} else if link := links[len(links)-1-r.IntN(min(len(links), 12))]; roll < 92 {
		outcome = c.open(link, host)
	} else {
		outcome = c.revoke(link, host, roll%2 == 0)
	}
	if outcome >= history.Unknown {
		time.Sleep(5 * time.Millisecond) // or a round would be spent on instant failures
	}
}

func (c *chaos) asAdmin(host int, route string, body JSON, success int) (site.Reply, history.Outcome) {
	reply, err := c.clients[host].Basic("admin", password).Try(http.MethodPost, route, body)
	if err == nil && reply.Status == success {
		return reply, history.Yes
	} else if err == nil && reply.Status != http.StatusServiceUnavailable {
		c.t.Errorf("%s: %d %s", route, reply.Status, reply.Body)
	}
	return reply, history.Unknown
}

func (c *chaos) issue(r *rand.Rand, host int) history.Outcome {
	uses, label := 1+r.IntN(3), strconv.FormatUint(r.Uint64(), 36)
	options := JSON{"kind": recordedKinds[r.IntN(3)], "max_uses": uses, "ttl_seconds": 86400, "confirm": false, "labels": []string{label}}
	reply, outcome := c.asAdmin(host, "/api/v1/links", options, http.StatusCreated)
	if outcome == history.Yes {
		link := chaosLink{reply.Field("id"), strings.TrimPrefix(reply.Field("url"), c.clients[host].Base), label}
		c.history.Issued(link.id, uses)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.links = append(c.links, link)
	}
	return outcome
}

// open posts, since Go's client would quietly repeat a GET whose connection died.
func (c *chaos) open(link chaosLink, host int) history.Outcome {
	return c.history.Record(link.id, history.Open, func() history.Outcome {
		switch reply, err := c.clients[host].Try(http.MethodPost, link.path, nil); {
		case errors.Is(err, syscall.ECONNREFUSED):
			return history.NotSent
		case err != nil || reply.Status == http.StatusServiceUnavailable:
			return history.Unknown
		case reply.Session() != "":
			return history.Yes
		case !reply.IsRefusal():
			c.t.Errorf("opening %s: %d", link.id, reply.Status)
		}
		return history.No
	})
}

func (c *chaos) revoke(link chaosLink, host int, byLabel bool) history.Outcome {
	request := JSON{"ids": []string{link.id}}
	if byLabel {
		request = JSON{"label": link.label}
	}
	return c.history.Record(link.id, history.Revoke, func() history.Outcome {
		_, outcome := c.asAdmin(host, "/api/v1/links/revoke", request, http.StatusOK)
		return outcome
	})
}
