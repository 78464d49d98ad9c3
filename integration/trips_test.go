package integration_test

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/integration/internal/faultproxy"
	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
	"github.com/latchkey-kit/latchkey/ports"
)

// Each trip to Postgres carries one statement. Rate limits are on, and every try has a new link or session.
func TestTripsOnTheHotPaths(t *testing.T) {
	t.Parallel()
	const uncounted = -1
	for _, c := range []struct {
		name, stores, watched string
		check, signIn, issue  int
	}{
		{"Postgres", "postgres", "POSTGRES_URL", 1, 2, 3},
		{"PgBouncer", "postgres", "POSTGRES_URL", 1, 2, 3},
		{"Postgres behind Redis", "redis,postgres", "POSTGRES_URL", 1, 2, 3},
		{"Redis", "redis", "REDIS_URL", 1, 2, uncounted},
		{"Redis before Postgres", "redis,postgres", "REDIS_URL", 0, 0, 2},
		{"Redis before the file", "redis,file,memory", "REDIS_URL", 0, 0, 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			env := site.On(t, c.stores)
			if c.name == "PgBouncer" {
				env[c.watched] = servers.StartPooler(t, servers.SharedPostgres(t)).URL
			}
			server, err := url.Parse(env[c.watched])
			ok(t, err)
			proxy := faultproxy.Start(t, server.Host)
			s := site.Start(t, env.And(Env{c.watched: strings.Replace(env[c.watched], server.Host, proxy.Addr, 1)}))
			api, own := s.Add(issuer), s.Add(ann)
			s.Admin.Post("/api/v1/links/revoke", JSON{"label": "spring"}).Is(http.StatusOK)

			for _, kind := range []string{"signed", "compact"} {
				options := JSON{"subject": "ann", "kind": kind, "labels": []string{"spring"}}
				equal(t, "trips to open a "+kind+" link", proxy.Trips(func() func() {
					link := api.Issue(options)
					return func() { s.Opens(link.URL) }
				}), c.signIn)
				equal(t, "trips to check its session", proxy.Trips(func() func() {
					visitor := s.Cookie(s.Opens(api.Issue(options).URL))
					return func() { visitor.Get("/auth/check").Is(http.StatusOK) }
				}), c.check)
			}
			if c.issue == uncounted {
				return
			}
			for whom, issue := range map[string]func(){
				"a name":     func() { api.Issue(JSON{"subject": ann.Name}) },
				"an address": func() { api.Issue(JSON{"subject": ann.Email}) },
				"oneself":    func() { own.Issue(nil) },
			} {
				equal(t, "trips to issue a link for "+whom, proxy.Trips(func() func() { return issue }), c.issue)
			}
		})
	}
}

// Postgres counts a link in the statement that reads its account, before the request is known to be good.
func TestOnlyIssuedLinksCountAgainstTheLimits(t *testing.T) {
	t.Parallel()
	for _, stores := range []string{"memory", "postgres"} {
		t.Run(stores, func(t *testing.T) {
			s := site.Start(t, site.On(t, stores).And(Env{"LIMIT_ISSUE_PER_ACCOUNT": "4/1h", "LIMIT_ISSUE_PER_CLIENT": "6/1h"}))
			api, own := s.Add(issuer), s.Add(ann)
			own.Post("/api/v1/links", JSON{"subject": "api"}).Is(http.StatusForbidden)
			api.Post("/api/v1/links", JSON{"subject": "nobody"}).Is(http.StatusNotFound)
			own.Issue(JSON{"return_to": "/" + strings.Repeat("x", 1100)}) // which counts twice
			own.Issue(nil)
			own.Issue(nil)
			for range 2 {
				own.Post("/api/v1/links", JSON{}).Later(http.StatusTooManyRequests).Has("for this account")
			}
			api.Issue(nil)
			api.Issue(nil)
			api.Post("/api/v1/links", JSON{}).Later(http.StatusTooManyRequests).Has("from this address")
		})
	}
}

func TestRecordsWithoutAHintAreStillRevoked(t *testing.T) {
	t.Parallel()
	s := site.Start(t, site.On(t, "postgres"))
	s.Add(ann)
	spring := JSON{"subject": "ann", "labels": []string{"spring"}}
	kept, revoked, session := s.Admin.Issue(JSON{"subject": "ann"}), s.Admin.Issue(spring), s.Opens(s.Admin.Issue(spring).URL)
	prefix := s.Env["POSTGRES_PREFIX"]
	servers.SharedPostgres(t).Do(t, "UPDATE "+prefix+"links SET hint = NULL; UPDATE "+prefix+"sessions SET hint = hint[1:1]")
	s.Cookie(session).Get("/auth/check").Is(http.StatusOK)
	s.Admin.Post("/api/v1/links/revoke", JSON{"label": "spring", "sessions": true}).Is(http.StatusOK)
	s.Cookie(session).Get("/auth/check").Is(http.StatusUnauthorized)
	s.Refuses(revoked.URL)
	s.Opens(kept.URL)
}

// Redis 6 has no scripts that only read, and an ACL or a proxy may leave them out.
func TestRedisWithoutReadOnlyScripts(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]string{
		"unknown":     `--rename-command EVALSHA_RO "" --rename-command EVAL_RO ""`,
		"not allowed": `--user default on nopass allkeys allcommands -evalsha_ro -eval_ro`,
		"other words": `--rename-command EVALSHA_RO "" --rename-command LLEN EVALSHA_RO`,
	} {
		t.Run(name, func(t *testing.T) {
			s := site.Start(t, Env{"STORE": "redis", "REDIS_URL": servers.StartRedisWith(t, options).URL})
			equal(t, "the account", s.Whose(s.Opens(s.Admin.Issue(nil).URL)), "admin")
		})
	}
}

func TestRedisGathersWhileItPausesWrites(t *testing.T) {
	t.Parallel()
	server, session := servers.StartRedis(t), aSession()
	store := redisAt(server.URL)(t, clock.System{})
	ok(t, store.Sessions.Create(t.Context(), session))
	server.Do(t, "client pause 100000 write")
	defer server.Do(t, "client unpause")
	found, _, err := store.Revocations.(ports.Gatherer).GatherSession(t.Context(), session.ID, policy.SessionScopes)
	ok(t, err)
	equal(t, "the session", found.ID, session.ID)
}

// A link gets an epoch that outranks every revocation so far, so one of those must not have ended its issuer.
func TestACallerWhoseAccessHasJustEndedIssuesNothing(t *testing.T) {
	t.Parallel()
	s := site.Start(t, site.On(t, "postgres"))
	s.Add(ann)
	s.Add(issuer)
	for _, end := range []func(){
		func() {
			s.Admin.Post("/api/v1/links/revoke", JSON{"subject": "api", "sessions": true}).Is(http.StatusOK)
		},
		func() { s.Admin.Do(http.MethodPatch, "/api/v1/users/api", JSON{"roles": []string{}}).Is(http.StatusOK) },
	} {
		caller, err := s.App.Service.Authenticate(t.Context(), s.SessionOf("api"), netip.Addr{})
		ok(t, err)
		_, err = s.App.Service.Issue(t.Context(), caller, service.LinkOptions{Subject: "ann"})
		ok(t, err)
		end()
		if _, err = s.App.Service.Issue(t.Context(), caller, service.LinkOptions{Subject: "ann"}); err == nil || !strings.Contains(err.Error(), "has just ended") {
			t.Errorf("issuing gave the error %v", err)
		}
	}
}
