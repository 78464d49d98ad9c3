package integration_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

func TestRateLimitsAreSharedByInstances(t *testing.T) {
	t.Parallel()
	for _, stores := range everyStore[1:] {
		t.Run(stores, func(t *testing.T) {
			s := site.Start(t, site.On(t, stores).And(Env{"LIMIT_ISSUE_PER_ACCOUNT": "2/1m", "LIMIT_BAD_LINKS_PER_CLIENT": "2/1m", "LIMIT_PASSWORDS_PER_PAIR": "2/1m"}))
			member := s.Add(withPassword(ann))
			other := s.Another(nil)
			for _, base := range []string{s.Base, other.Base} {
				member.At(base).Issue(nil)
				s.At(base).Refuses("/login/magic/junk")
				logIn(s.At(base), "ann", "wrong").Is(302)
			}
			member.Post("/api/v1/links", nil).Later(429)
			s.Get("/mtl/junk").Later(429)
			logIn(s.Client, "ANN ", password).Later(429)
			s.Basic("ann", password).Get("/bal").Later(429)
			s.Opens(s.Admin.Issue(nil).URL)

			s.Wait(time.Minute)
			member.Issue(nil)
			logIn(s.Client, "ann", password).SignedIn()
		})
	}
}

func TestClientsBehindAProxy(t *testing.T) {
	t.Parallel()
	for trusted, second := range map[string]int{"127.0.0.1,10.0.0.0/8": 302, "10.0.0.0/8": 429} {
		s := site.Start(t, Env{"TRUSTED_PROXIES": trusted, "LIMIT_BAD_LINKS_PER_CLIENT": "1/1m"})
		junk := func(forwarded string) site.Reply {
			return s.With("X-Forwarded-For", forwarded).Get("/login/magic/junk")
		}
		junk("203.0.113.1").Refused()
		junk("198.51.100.7, 203.0.113.1:4711, 10.1.1.1").Is(429) // the client made the first one up
		junk("2001:db8::1").Is(second)
		junk("2001:db8::2").Is(429)
	}
}

func TestDefaultLimitsTakeAFullBatch(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	api := s.Add(issuer)
	batch := func(n int) string { return `{"links":[{}` + strings.Repeat(",{}", n-1) + `]}` }
	api.Post("/api/v1/links/batch", batch(10_001)).Is(413).Has("10000")
	equal(t, "links", strings.Count(api.Post("/api/v1/links/batch", batch(10_000)).Is(201).Body, `"id"`), 10_000)
}

func TestBadInputIsNamedAndStoresNothing(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	long := func(n int) string { return strings.Repeat("x", n) }
	links, users := s.Admin.Get("/api/v1/links").Body, s.Admin.Get("/api/v1/users").Body
	for _, c := range []struct {
		route, body string
		status      int
		names       string
	}{
		{"links", `{"max_use": 1}`, 400, "max_use"},
		{"links", `{"bind": {"ip_range": "10.0.0.0/8"}}`, 400, "ip_range"},
		{"links", `{"bind": {"ip": "10.0.0"}}`, 400, "CIDR"},
		{"links", `{"max_uses": 1.5}`, 400, "max_uses must be a whole number"},
		{"links", `{"max_uses": -1}`, 400, "max_uses"},
		{"links", `{"ttl_seconds": 9223372036854775807}`, 400, "ttl_seconds"},
		{"links", `{"not_before": "tomorrow"}`, 400, "RFC 3339"},
		{"links", `{"kind": "basic"}`, 400, "kind"},
		{"links", `{"kind": "compact", "encrypt": true}`, 400, "signed links only"},
		{"links", `{"permanent": true}`, 400, "compact"},
		{"links", `{"app": {"return_to": "//evil.example"}}`, 400, "return_to"},
		{"links", `{"labels": ["\u0000"]}`, 400, "control"},
		{"links", `{"subject": ""}`, 400, "subject"},
		{"links", `{"subject": null}`, 400, "subject"},
		{"links", `null`, 400, "object"},
		{"links", `{} {}`, 400, "nothing after"},
		{"links", `{"app": {"x": "` + long(4096) + `"}}`, 413, "4096"},
		{"links", `{"app": {"x": ` + strings.Repeat("[", 31) + strings.Repeat("]", 31) + `}}`, 400, "32"},
		{"links", `{"subject": "` + long(1<<20) + `"}`, 413, "1 MiB"},
		{"links/batch", `{"links": [0` + strings.Repeat(",0", 1<<20) + `]}`, 413, "values"},
		{"verify", `{"token": "` + long(4097) + `"}`, 413, "4096"},
		{"users", `{"name": "` + long(255) + `"}`, 400, "254"},
		{"users", `{"name": "a", "email": "` + long(250) + `@a.de"}`, 400, "254"},
		{"users", `{"name": "a", "password": "` + long(1025) + `"}`, 400, "1024"},
		{"users", `{"name": "a\nb"}`, 400, "control"},
		{"users", `{"name": "a", "roles": ["x,admin"]}`, 400, "comma"},
	} {
		s.Admin.Post("/api/v1/"+c.route, c.body).Is(c.status).Has(c.names)
	}
	s.Get("/auth/callback?ml=" + long(4097)).Is(http.StatusRequestURITooLong).Has("4096")
	s.Admin.Get("/api/v1/nothing").Is(404).Has(`"error":"not_found"`)
	s.Admin.Do(http.MethodPut, "/api/v1/links", nil).Is(405)
	equal(t, "links", s.Admin.Get("/api/v1/links").Body, links)
	equal(t, "users", s.Admin.Get("/api/v1/users").Body, users)
}

func TestAuditSaysWhyALinkFailed(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		s.Add(ann)
		s.Wait(time.Second)
		since := s.Clock.Now().UTC().Format(time.RFC3339)
		used, expired := s.Admin.Issue(JSON{"subject": "ann"}), s.Admin.Issue(JSON{"subject": "ann", "kind": "compact"})
		s.Opens(used.URL)
		s.Refuses(used.URL)
		s.Admin.Post("/api/v1/links/revoke", JSON{"subject": "ann"}).Is(200)
		s.Wait(24 * time.Hour)
		ok(t, s.App.Service.Sweep(t.Context()))
		s.Refuses(expired.URL)

		var story []string
		for cursor := ""; len(story) == 0 || cursor != ""; {
			var page struct {
				Events []struct{ Action, Reason string }
				Next   string
			}
			s.Admin.Get("/api/v1/audit?subject=Ann@example.com&limit=4&since=" + since + "&cursor=" + cursor).Is(200).Into(&page)
			story, cursor = append(story, strings.Trim(fmt.Sprint(page.Events), "[]")), page.Next
		}
		equal(t, "ann's story", strings.TrimSpace(strings.Join(story, " ")),
			"{link.refused token_expired} {link.revoked } {link.refused replayed} {link.used } {link.issued } {link.issued }")
		equal(t, "exported lines", strings.Count(s.Admin.Get("/api/v1/audit/export?link_id="+used.ID).Is(200).Body, "}\n"), 3)
		s.Admin.Get("/api/v1/audit?since=yesterday").Is(400)

		s.Wait(89*24*time.Hour + time.Second)
		ok(t, s.App.Service.Sweep(t.Context()))
		s.Admin.Get("/api/v1/audit?subject=ann").Has(expired.ID).Lacks(used.ID)
	})
}

func TestJunkCannotFillTheAuditTrail(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"RATE_LIMIT": "off"})
	used := s.Admin.Issue(nil)
	s.Opens(used.URL)
	for i := range 300 {
		s.Refuses(fmt.Sprint("/login/magic/junk", i))
	}
	s.Refuses(used.URL)
	equal(t, "the reason that matters", lastReason(s.Admin), "replayed")
	equal(t, "junk kept", strings.Count(s.Admin.Get("/api/v1/audit/export?reason=malformed_token").Body, "\n"), 20)
	s.Wait(time.Minute)
	s.Admin.Get("/api/v1/audit?action=audit.omitted").Has("280 events")
}

func TestARememberedPasswordIsNoWayAroundTheLimits(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"LIMIT_PASSWORDS_PER_CLIENT": "1/1m", "LIMIT_PASSWORDS_PER_PAIR": "3/1m"})
	s.Add(withPassword(ann))
	try := func(name, guess string) site.Reply { return s.Basic(name, guess).Get("/api/v1/session") }
	try("ann", password).Is(200)
	try("nobody", "wrong").Is(401)
	try("ann", password).Is(200)
	for i := range 3 {
		try("ann", fmt.Sprint(i)).Later(429)
	}
	try("ann", password).Later(429)
}

func TestAnUnlimitedLinkCannotFillTheStore(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"LIMIT_REUSES_PER_PAIR": "1/1m"})
	link := s.Admin.Post("/api/duba/v1/memento", JSON{}).Field("magicLink")
	s.Opens(link)
	s.Get(link).Later(429)
	s.Opens(s.Admin.Issue(nil).URL)
	s.Wait(time.Minute)
	s.Opens(link)
}

func TestLimitsOnCodesClientsAndAccounts(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"TRUSTED_PROXIES": "127.0.0.1", "LIMIT_CODES_PER_CLIENT": "1/1m", "LIMIT_ISSUE_PER_CLIENT": "1/1m", "LIMIT_PASSWORDS_PER_ACCOUNT": "1/1m"})
	member := s.Add(withPassword(ann))
	elsewhere := func(c site.Client) site.Client { return c.With("X-Forwarded-For", "203.0.113.1") }

	enterCode(s.Client, "00000000").Is(401)
	enterCode(s.Client, "00000000").Later(429)
	enterCode(elsewhere(s.Client), "00000000").Is(401)

	s.Admin.Issue(nil)
	member.Post("/api/v1/links", nil).Later(429)
	elsewhere(member).Issue(nil)

	logIn(s.Client, "ann", "wrong").Is(302)
	logIn(elsewhere(s.Client), "ann", "wrong").Later(429)
}
