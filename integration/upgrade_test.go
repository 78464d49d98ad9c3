package integration_test

import (
	"context"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/integration/internal/mailbox"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

// shortPassword passed the release's rules, and would fail those of today's pages.
const shortPassword = "bobbobbob"

// A release is the last release's program, serving.
type release struct {
	*site.Process
	admin site.Client
}

func serveRelease(t *testing.T, env Env) release {
	t.Helper()
	p := site.Launch(t, env.And(Env{"ADMIN_PASSWORD": password}), nil, site.ReleasedBinary(t), "serve")
	p.Client = p.Unchecked() // today's OpenAPI document is not about it
	return release{p, p.Basic("admin", password)}
}

// runRelease runs a command of the last release, and ends it if it does not end by itself.
func runRelease(t *testing.T, env Env, args ...string) (output string, err error) {
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, site.ReleasedBinary(t), args...)
	cmd.Env, cmd.Dir = env.Environ(), t.TempDir()
	printed, err := cmd.CombinedOutput()
	return string(printed), err
}

// upgrade stops the release, and serves its data with the present program at the same address.
func (r release) upgrade(t *testing.T) *site.Process {
	t.Helper()
	equal(t, "the release's exit status", r.Stop(), 0)
	return site.Serve(t, r.Env)
}

// A legacy is what people hold when the release is stopped.
type legacy struct {
	fresh, ended       []string
	reusable           string
	live, gone         []string
	codes              map[int]mailedCode
	usedCode           mailedCode
	mailed             string
	invited, started   site.Link
	accepted, recalled site.Link
}

type mailedCode struct {
	browser site.Client
	mail    mailbox.Mail
}

func (r release) leaveLinks(l *legacy) {
	issue := func(options JSON) site.Link {
		options["subject"] = "ann"
		return r.admin.Issue(options)
	}
	revoke := func(which JSON) { r.admin.Post("/api/v1/links/revoke", which).Is(200) }
	for _, kind := range recordedKinds {
		used, halfUsed := issue(JSON{"kind": kind, "max_uses": 1}), issue(JSON{"kind": kind, "max_uses": 2})
		loggedOut := r.Opens(halfUsed.URL)
		r.Cookie(loggedOut).Post("/logout", nil).Is(302)
		l.live = append(l.live, r.Opens(used.URL))
		r.Refuses(used.URL) // which leaves a copy in a Redis in front

		byID, byLabel := issue(JSON{"kind": kind, "max_uses": 2}), issue(JSON{"kind": kind, "max_uses": 2, "labels": []string{"old"}})
		l.live, l.gone = append(l.live, r.Opens(byID.URL)), append(l.gone, loggedOut, r.Opens(byLabel.URL))
		revoke(JSON{"ids": []string{byID.ID}})
		revoke(JSON{"label": "old", "sessions": true})
		l.ended = append(l.ended, used.URL, byID.URL, byLabel.URL)
		l.fresh = append(l.fresh, halfUsed.URL, issue(JSON{"kind": kind, "max_uses": 1, "confirm": true}).URL)
	}
	l.reusable = issue(JSON{"kind": "compact", "permanent": true}).URL
}

func (r release) leaveCodes(l *legacy, box *mailbox.Mailbox) {
	ask := func(wrongTries int) mailedCode {
		browser := r.WithJar()
		askForMail(browser, "ann@example.com").Is(202)
		mail := box.Next(r.T)
		for range wrongTries {
			enterCode(browser, "wrong").Is(401)
		}
		return mailedCode{browser, mail}
	}
	l.usedCode = ask(0)
	l.live = append(l.live, enterCode(l.usedCode.browser, l.usedCode.mail.Code()).Is(200).Session())
	l.codes = map[int]mailedCode{3: ask(3), 4: ask(4)}
	l.mailed = ask(0).mail.Link()
}

func (r release) leaveInvitations(l *legacy) {
	invite := func(name string) site.Link { return r.admin.Invite(JSON{"email": name + "@example.com"}) }
	l.invited, l.started, l.accepted, l.recalled = invite("invited"), invite("started"), invite("accepted"), invite("recalled")
	openLink(r.Client, l.started.Token).Is(200)
	complete(r.Client, l.accepted.Token, "accepted").Is(201)
	r.admin.Do(http.MethodDelete, "/api/v1/invitations/"+l.recalled.ID, nil).Is(204)
}

// standsAt checks all that takes no use.
func (l *legacy) standsAt(c site.Client) {
	c.T.Helper()
	for _, link := range l.ended {
		c.Post(c.Local(link), nil).Refused()
	}
	for _, session := range l.live {
		equal(c.T, "the account of a live session", c.Whose(session), "ann")
	}
	for _, session := range l.gone {
		equal(c.T, "the account of an ended session", c.Whose(session), "")
	}
	equal(c.T, "the account of the reusable link", c.Whose(c.Opens(c.Local(l.reusable))), "ann")
	equal(c.T, "the account of the password", c.Whose(logIn(c, "ann", password).SignedIn()), "ann")
	equal(c.T, "the account of the short password", c.Whose(logIn(c, "bob", shortPassword).SignedIn()), "bob")
	complete(c, l.accepted.Token, "another").Is(410)
	complete(c, l.recalled.Token, "recalled").Is(404)
}

// useUp checks that what was left opens as often as it should.
func (l *legacy) useUp(c site.Client) {
	c.T.Helper()
	c.Get(l.mailed).Is(200) // a scanner
	l.fresh = append(l.fresh, l.mailed)
	for _, link := range l.fresh {
		l.live = append(l.live, c.Post(link, nil).SignedIn())
	}
	for tries, code := range l.codes {
		enterCode(code.browser, "wrong").Is(401)
		if reply := enterCode(code.browser, code.mail.Code()); tries == 3 {
			l.live = append(l.live, reply.Is(200).Session())
		} else {
			reply.Is(401) // the sixth try
			l.live = append(l.live, code.browser.Opens(code.mail.Link()))
		}
		l.ended = append(l.ended, code.mail.Link())
	}
	for name, invitation := range map[string]site.Link{"invited": l.invited, "started": l.started} {
		equal(c.T, "the new account", c.Whose(complete(c, invitation.Token, name).Is(201).Session()), name)
		complete(c, invitation.Token, "another").Is(410)
	}
	c.Cookie(l.live[0]).Post("/logout", nil).Is(302)
	l.live, l.gone = l.live[1:], append(l.gone, l.live[0])
	l.ended = append(l.ended, l.fresh...)
}

func TestUpgradeFromTheRelease(t *testing.T) {
	t.Parallel()
	for _, stores := range []string{"file", "redis", "postgres", "redis,postgres", "redis,file"} {
		t.Run(stores, func(t *testing.T) {
			box := mailbox.Start(t, mailbox.Options{})
			old := serveRelease(t, site.On(t, stores).And(mailTo(box)).And(Env{"RATE_LIMIT": "off"}))
			old.admin.Post("/api/v1/users", JSON{"name": "ann", "email": "ann@example.com", "password": password}).Is(201)
			old.admin.Post("/api/v1/users", JSON{"name": "bob", "password": shortPassword}).Is(201)
			var left legacy
			old.leaveLinks(&left)
			old.leaveCodes(&left, box)
			old.leaveInvitations(&left)
			left.ended = append(left.ended, left.usedCode.mail.Link())
			old.Env.Run(t, "doctor") // beside the release, which must go on working
			remarks(t, old.Env, []string{"restore", old.backUp(t), "--dry-run"}, "the backup was made")
			left.standsAt(old.Client)
			backup := old.backUp(t)
			id := left.restoresFrom(t, backup, old.Env)

			upgraded := old.upgrade(t)
			left.standsAt(upgraded.Client)
			enterCode(left.usedCode.browser, left.usedCode.mail.Code()).Is(401)
			left.useUp(upgraded.Client)
			left.standsAt(upgraded.Client)
			fresh := upgraded.Basic("admin", password).Issue(nil)
			equal(t, "the exit status", upgraded.Stop(), 0)

			if output, err := runRelease(t, old.Env, "serve"); err == nil || !strings.Contains(output, "upgrade Latchkey") {
				t.Fatalf("the release must refuse to start on upgraded data, but ended with %v after: %s", err, output)
			}
			again := site.Serve(t, old.Env)
			left.standsAt(again.Client)
			opensOnce(again.Client, fresh)
			left.usesWhatIsNew(t, again, id)
			left.endsWithItsAccount(t, again, backup)
		})
	}
}
