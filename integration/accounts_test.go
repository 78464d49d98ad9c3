package integration_test

import (
	"context"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
	"github.com/latchkey-kit/latchkey/ports"
)

func logIn(c site.Client, name, password string) site.Reply {
	c.T.Helper()
	return c.Post("/login", url.Values{"name": {name}, "password": {password}})
}

func TestPasswordLoginAndLogout(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	s.Admin.Post("/api/v1/users", JSON{"name": "Zo\u00eb", "email": "zoe@example.com", "password": password}).Is(201).Lacks(password, "argon2")
	for _, taken := range []JSON{{"name": "ZOE\u0308 "}, {"name": "other", "email": "Zoe@Example.com"}, {"name": "zoe@example.com"}} {
		s.Admin.Post("/api/v1/users", taken).Is(409)
	}
	for name, guess := range map[string]string{"zoë": "wrong", "nobody": password, "admin": ""} {
		equal(t, "a session for "+name, logIn(s.Client, name, guess).To("/login?error=password").Session(), "")
	}

	browser := s.WithJar()
	first := logIn(browser, " ZOE\u0308", password).To("/dashboard").SignedIn()
	second := logIn(browser, "Zoe@Example.com ", password).SignedIn()
	equal(t, "the replaced session's account", s.Whose(first), "")
	equal(t, "the new session's account", s.Whose(second), "Zoë")

	browser.Get("/logout").Is(200)
	equal(t, "the account after a mere GET", s.Whose(second), "Zoë")
	equal(t, "the cookie's age", browser.Post("/logout", nil).To("/login?logout").Cookie("SESSION").MaxAge, -1)
	equal(t, "the account after logout", s.Whose(second), "")
}

func TestSessionTimers(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		idle, busy := s.SessionOf("admin"), s.SessionOf("admin")
		for elapsed := 20 * time.Minute; elapsed < 12*time.Hour; elapsed += 20 * time.Minute {
			s.Clock.Advance(10 * time.Minute)
			if elapsed == 40*time.Minute {
				equal(t, "after 30 idle minutes", s.Whose(idle), "")
			}
			s.Clock.Advance(10 * time.Minute)
			equal(t, "after "+elapsed.String(), s.Whose(busy), "admin")
		}
		s.Clock.Advance(20 * time.Minute)
		equal(t, "after 12 hours", s.Whose(busy), "")
	})
}

func TestANewPasswordOrDisablingEndsEverything(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		s.Add(issuer)
		change := func(body JSON) { s.Admin.Do(http.MethodPatch, "/api/v1/users/API", body).Is(200) }
		for _, changes := range [][]JSON{{{"password": password}}, {{"disabled": true}, {"disabled": false}}} {
			session := s.SessionOf("api")
			api := s.Bearer(session)
			links := []string{api.Post("/api/duba/v1/memento", JSON{}).Field("magicLink")}
			for _, kind := range recordedKinds {
				links = append(links, api.Issue(JSON{"kind": kind}).URL)
			}
			invitation := api.Invite(JSON{"email": "new@example.com"})
			for _, body := range changes {
				change(body)
				s.Refuses(links...)
				s.Get(invitation.URL).Is(404)
				equal(t, "the session's account", s.Whose(session), "")
			}
			s.Opens(s.Admin.Issue(JSON{"subject": "api"}).URL)
		}
	})
}

func TestAnOldPasswordStopsAtOnceOnEveryInstance(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	s.Add(withPassword(issuer))
	other := s.Another(nil)
	for range 2 {
		other.Basic("api", password).Get("/api/v1/session").Is(200)
	}
	s.Admin.Do(http.MethodPatch, "/api/v1/users/api", JSON{"password": "another"}).Is(200)
	other.Basic("api", password).Get("/api/v1/session").Is(401)
	other.Basic("api", "another").Get("/api/v1/session").Is(200)
}

func TestNobodyIssuesAboveTheirRoles(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	member, api := s.Add(ann), s.Add(issuer)
	s.Add(user{Name: "editor", Roles: []string{"editor"}})
	for _, subject := range []string{"api", "nobody"} {
		member.Post("/api/v1/links", JSON{"subject": subject}).Is(403)
		member.Get("/api/v1/links?subject=" + subject).Is(403)
		member.Post("/api/v1/links/revoke", JSON{"subject": subject}).Is(403)
	}
	for _, subject := range []string{"admin", "editor"} {
		api.Post("/api/v1/links", JSON{"subject": subject}).Is(403)
	}
	own, delegated := member.Issue(nil), api.Issue(JSON{"subject": "ann"})
	member.Get("/api/v1/links").Has(own.ID).Lacks(s.Admin.Issue(nil).ID)

	// The issuer may keep the link, or open it and make more. None of that may become an admin's.
	borrowed := s.Opens(api.Issue(JSON{"subject": "ann"}).URL)
	secondHand := s.Bearer(borrowed).Issue(nil)
	s.Admin.Do(http.MethodPatch, "/api/v1/users/ann", JSON{"roles": []string{"admin"}}).Is(200)
	s.Refuses(delegated.URL, secondHand.URL)
	equal(t, "the account of the issuer's session", s.Whose(borrowed), "")
	s.Opens(own.URL)
	member.Get("/api/v1/users").Is(200)
}

func TestAnActionLinkEndsWithALaterAccount(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	link := s.Admin.Issue(JSON{"subject": ann.Email, "audience": "approve", "max_uses": 0})
	s.Add(ann)
	for _, step := range []struct{ change, reason string }{{`{}`, "ok"}, {`{"disabled": true}`, "unknown_user"}, {`{"disabled": false}`, "revoked"}} {
		s.Admin.Do(http.MethodPatch, "/api/v1/users/ann", step.change).Is(200)
		equal(t, "after "+step.change, s.Admin.Post("/api/v1/verify", JSON{"token": link.Token}).Field("reason"), step.reason)
	}
}

func TestCrossSiteRequestsAreRefused(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	s.Add(withPassword(ann))
	session := s.SessionOf("ann")
	for name, value := range map[string]string{"Sec-Fetch-Site": "same-site", "Origin": "https://evil.example"} {
		for _, browser := range []site.Client{s.Cookie(session), s.Basic("ann", password)} {
			for _, route := range []string{"/api/v1/links", "/api/auth/magic-link", "/dashboard/links", "/logout", "/login", "/invitation/complete"} {
				browser.With(name, value).Post(route, nil).Is(403)
			}
		}
	}
	s.Cookie(session).With("Origin", s.Base).Post("/api/v1/links", nil).Is(201)
}

type ownDirectory map[string]domain.User

func (d ownDirectory) ByName(_ context.Context, name string) (domain.User, error) {
	if found, exists := d[name]; exists {
		return found, nil
	}
	return domain.User{}, ports.ErrNotFound
}

func (d ownDirectory) ByEmail(ctx context.Context, email string) (domain.User, error) {
	return d.ByName(ctx, email)
}

func TestTheTeamsOwnDirectory(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil, app.WithDirectory(ownDirectory{"admin": {Name: "Admin", Roles: []string{"admin"}}, "ann": {Name: "Ann"}}))
	equal(t, "the account", s.Whose(s.Opens(s.Admin.Issue(JSON{"subject": "ANN"}).URL)), "Ann")
	s.Admin.Post("/api/v1/users", JSON{"name": "bob"}).Is(409)
	s.Admin.Post("/api/v1/invitations", JSON{"email": "bob@example.com"}).Is(409)
	s.Admin.Get("/dashboard").Is(200).Lacks("/dashboard/users")
}
