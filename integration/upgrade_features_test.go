package integration_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"path/filepath"
	"testing"

	"github.com/latchkey-kit/latchkey/integration/internal/mailbox"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

func (r release) backUp(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "backup")
	byRelease(t, r.Env, "backup", path)
	return path
}

// restoresFrom checks the release's backup in a new file store, and returns the id that ann has there.
func (l *legacy) restoresFrom(t *testing.T, backup string, from Env) (id string) {
	t.Helper()
	env := site.On(t, "file").And(Env{"SECRET": from["SECRET"], "RATE_LIMIT": "off"})
	env.Run(t, "restore", backup, "--revive-links")
	restored := site.Serve(t, env)
	defer restored.Stop()
	l.standsAt(restored.Client)
	id = restored.Cookie(l.live[0]).Get("/api/v1/session").Field("id")
	equal(t, "the length of the restored account's id", len(id), 32)
	return id
}

// usesWhatIsNew has ann, whose account and session the release made, use what that lacked. Her id never changes.
func (l *legacy) usesWhatIsNew(t *testing.T, p *site.Process, id string) {
	t.Helper()
	browser, rp := p.Cookie(l.live[0]), relyingParty{Client: p.Client}
	ok(t, json.Unmarshal([]byte(p.Env.Run(t, "client", "add", "Wiki", "--redirect-uri", appCallback, "--json")), &rp.ClientInfo))
	tokens := rp.signIn(browser, "scope=openid+email+profile")
	equal(t, "the subject", idTokenField(t, tokens, "sub"), id)

	browser.Get("/account").Is(200).Has("ann@example.com")
	browser.Post("/account/name", url.Values{"display_name": {"Ann Smith"}}).To("/account?done=name")
	rp.userInfo(tokens).Is(200).Has(`"sub":"`+id+`"`, `"name":"Ann Smith"`)
	var shown struct{ ID string }
	ok(t, json.Unmarshal([]byte(p.Env.Run(t, "user", "show", "ann", "--json")), &shown))
	equal(t, "the id in another process", shown.ID, id)
	l.standsAt(p.Client)
}

// endsWithItsAccount deletes the release's accounts. Neither a restore nor a new holder of the name brings back what they had.
func (l *legacy) endsWithItsAccount(t *testing.T, p *site.Process, backup string) {
	t.Helper()
	admin := p.Basic("admin", password)
	p.Cookie(logIn(p.Client, "ann", password).SignedIn()).Post("/account/delete", url.Values{}).Is(200)
	admin.Do(http.MethodDelete, "/api/v1/users/accepted", nil).Is(204)
	p.Env.Run(t, "restore", backup)
	admin.Get("/api/v1/users").Is(200).Lacks("ann@", "accepted@")
	complete(p.Client, l.accepted.Token, "another").Is(410)

	admin.Post("/api/v1/users", JSON{"name": "ann", "email": "ann@example.com"}).Is(201)
	p.Post(l.reusable, nil).Refused()
	for _, session := range l.live {
		equal(t, "the account of a deleted one's session", p.Whose(session), "")
	}
}

// This follows docs/upgrading.md on access that the release gave, and that does not record what it came from.
func TestEndingWhatTheReleaseGave(t *testing.T) {
	t.Parallel()
	for _, store := range []string{"file", "redis", "postgres"} {
		t.Run(store, func(t *testing.T) {
			box := mailbox.Start(t, mailbox.Options{})
			old := serveRelease(t, site.On(t, store).And(mailTo(box)))
			old.admin.Post("/api/v1/users", JSON{"name": "ida", "password": password, "roles": []string{"issuer"}}).Is(201)
			invitation := old.admin.Invite(JSON{"email": "una@example.com"})
			box.Next(t)
			registered := old.Post("/invitation/complete", JSON{"url_token": invitation.Token, "name": "una", "password": password}).Is(201).Session()
			given := old.Basic("ida", password).Issue(JSON{"subject": "una", "max_uses": 3})
			guest := old.Opens(given.URL)
			old.admin.Do(http.MethodPatch, "/api/v1/users/ida", JSON{"disabled": true}).Is(200)

			p := old.upgrade(t)
			askForMail(p.Client, "una@example.com").Is(202)
			p.Cookie(p.Post(box.Next(t).Link(), nil).SignedIn()).Get("/api/v1/session").Has(`"email_verified":true`)
			equal(t, "the account of a password from before the proof", p.Whose(logIn(p.Client, "una", password).SignedIn()), "una")

			p.Opens(given.URL) // which is why the step is needed
			p.Env.Run(t, "link", "revoke", "--issuer", "ida", "--sessions")
			p.Refuses(given.URL)
			equal(t, "the account of a session that the issuer did not give", p.Whose(registered), "una")
			p.Env.Run(t, "session", "revoke", "--all")
			equal(t, "the accounts of the earlier sessions", p.Whose(registered)+p.Whose(guest), "")
		})
	}
}
