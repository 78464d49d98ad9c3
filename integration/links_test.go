package integration_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

var recordedKinds = []string{"signed", "compact", "handoff"}

func TestALinkOpensAsOftenAsMeant(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		s.Add(ann)
		for _, kind := range recordedKinds {
			for _, uses := range []int{1, 5, 0} {
				link := s.Admin.Issue(JSON{"subject": "ann", "kind": kind, "max_uses": uses})
				sessions := race(t, func(int) (site.Reply, error) { return s.Try(http.MethodGet, link.URL, nil) })
				if uses == 0 {
					equal(t, kind+": sessions of an unlimited link", sessions, 32)
					continue
				}
				equal(t, kind+": sessions", sessions, uses)
				s.Refuses(link.URL)
				equal(t, "the reason", lastReason(s.Admin), "replayed")
			}
			s.Wait(time.Minute) // a new allowance of bad links
		}
		var page struct{ Sessions []struct{} }
		s.Admin.Get("/api/v1/sessions?subject=ann&limit=1000").Into(&page)
		equal(t, "sessions stored, with the one of Add", len(page.Sessions), 3*(1+5+32)+1)
	})
}

func TestSuccessSetsTheCookieAndLeadsOn(t *testing.T) {
	t.Parallel()
	for base, secure := range map[string]bool{"http://{addr}": false, "https://login.example": true} {
		s := site.Start(t, Env{"BASE_URL": base})
		reply := s.Get(s.Local(s.Admin.Issue(nil).URL)).To("/dashboard")
		cookie := reply.Cookie("SESSION")
		if !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode || cookie.Secure != secure || cookie.Path != "/" {
			t.Errorf("%s: the cookie is %+v", base, cookie)
		}
		equal(t, "Cache-Control", reply.Header.Get("Cache-Control"), "no-store")
		page := s.Cookie(cookie.Value).Get("/dashboard").Is(200).Has("admin")
		for header, want := range map[string]string{"Referrer-Policy": "strict-origin", "X-Frame-Options": "DENY", "X-Content-Type-Options": "nosniff"} {
			equal(t, header, page.Header.Get(header), want)
		}
		equal(t, "whether the page may load nothing by default", strings.HasPrefix(page.Header.Get("Content-Security-Policy"), "default-src 'none'"), true)
	}
}

func TestDefaultsAndExpiry(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(_ *testing.T, s *site.Site) {
		// A signed link lasts through the allowed skew. The others have none.
		for kind, lasts := range map[string]time.Duration{"signed": 15*time.Minute + 121*time.Second, "compact": time.Hour, "handoff": time.Hour} {
			early, late := s.Admin.Issue(JSON{"kind": kind}), s.Admin.Issue(JSON{"kind": kind})
			s.Wait(lasts - time.Second)
			s.Opens(early.URL)
			if kind == "handoff" {
				s.Opens(early.URL)
			} else {
				s.Refuses(early.URL)
			}
			s.Wait(time.Second)
			s.Refuses(late.URL)
			equal(s.T, kind+": the reason", lastReason(s.Admin), "token_expired")
		}
	})
}

func TestNotBefore(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	for _, kind := range recordedKinds {
		link := s.Admin.Issue(JSON{"kind": kind, "not_before": s.Clock.Now().Add(time.Hour)})
		s.Refuses(link.URL)
		equal(t, kind+": the reason", lastReason(s.Admin), "token_early")
		s.Wait(time.Hour)
		s.Opens(link.URL)
	}
}

func TestSweepingRevivesNothing(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		used, permanent := s.Admin.Issue(JSON{"labels": []string{"x"}}), s.Admin.Issue(JSON{"kind": "compact", "permanent": true})
		s.Opens(used.URL)
		s.Wait(16 * time.Minute) // a minute past exp, and within the skew
		ok(t, s.App.Service.Sweep(t.Context()))
		s.Refuses(used.URL)
		equal(t, "the reason", lastReason(s.Admin), "replayed")

		s.Wait(400 * 24 * time.Hour)
		ok(t, s.App.Service.Sweep(t.Context()))
		s.Admin.Get("/api/v1/links").Is(200).Lacks(used.ID).Has(permanent.ID)
		s.Refuses(used.URL)
		s.Opens(permanent.URL)
		s.Opens(permanent.URL)
	})
}

func TestAnyChangedCharacterIsRefusedAndSpendsNothing(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"RATE_LIMIT": "off"})
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
	for _, options := range []JSON{{}, {"encrypt": true}, {"kind": "compact"}, {"kind": "handoff", "max_uses": 1}} {
		link := s.Admin.Issue(options)
		if !tokenShape.MatchString(link.Token) {
			t.Errorf("a mail client could mangle %q", link.Token)
		}
		route := strings.TrimSuffix(link.URL, link.Token)
		for i := range len(link.Token) {
			// A neighbour in the alphabet differs only in bits that a lax decoder would drop.
			neighbour := alphabet[max(strings.IndexByte(alphabet, link.Token[i]), 0)^1]
			s.Refuses(route+link.Token[:i]+string(neighbour)+link.Token[i+1:], route+link.Token[:i])
		}
		s.Refuses(link.URL+".", link.URL+"=", link.URL+"%00", link.URL+"%20", link.URL+"%ff")
		s.Opens(link.URL)
	}
}

var tokenShape = regexp.MustCompile(`^[A-Za-z0-9._-]*[A-Za-z0-9]$`)

func TestLookingNeverSpends(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	for _, kind := range recordedKinds {
		link := s.Admin.Issue(JSON{"kind": kind, "max_uses": 1})
		looks := []site.Reply{s.Do(http.MethodHead, link.URL, nil)}
		for name, value := range map[string]string{"Sec-Purpose": "prefetch;prerender", "Purpose": "prefetch", "X-Purpose": "preview", "X-Moz": "prefetch", "Sec-Fetch-Dest": "image"} {
			looks = append(looks, s.With(name, value).Get(link.URL))
		}
		for _, look := range looks {
			equal(t, "a look's session", look.Is(200).Session(), "")
		}
		s.Opens(link.URL)
	}
}

func TestConfirmPage(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	s.Add(user{Name: "<b>ann"})
	url := s.Admin.Post("/api/v1/links", JSON{"subject": "<b>ann"}).Is(201).Field("url")
	for range 2 {
		equal(t, "the page's session", s.Get(url).Is(200).Has(`<form method="post">`, "&lt;b&gt;ann").Lacks("<script").Session(), "")
	}
	s.With("Sec-Fetch-Site", "cross-site").Post(url, nil).Is(403)
	s.Post(url, nil).SignedIn()
	s.Post(url, nil).Refused()
	s.Refuses(url)

	always := s.Another(Env{"CONFIRM": "always"})
	url = always.Admin.Post("/api/auth/magic-link", nil).Is(201).Field("magic_link")
	always.Get(url).Is(200)
	always.Post(url, nil).SignedIn()
}

func TestMagicLinkRoute(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	member := s.Add(ann)
	once := member.Post("/api/auth/magic-link", nil).Is(201)
	equal(t, "expires_at", once.Field("expires_at"), s.Clock.Now().Add(time.Hour).UTC().Format(time.RFC3339))
	equal(t, "the account", s.Whose(s.Opens(once.Field("magic_link"))), "ann")
	s.Refuses(once.Field("magic_link"))
	s.Get(member.Post("/api/auth/magic-link", JSON{"confirm": true}).Field("magic_link")).Is(200)

	member.Post("/api/auth/magic-link", JSON{"unlimited": true}).Is(403)
	always := s.Admin.Post("/api/auth/magic-link", JSON{"unlimited": true}).Is(201).Has(`"expires_at":null`, `"unlimited":true`, ".permanent.")
	s.Opens(always.Field("magic_link"))
	s.Opens(always.Field("magic_link"))
	s.Admin.Do(http.MethodDelete, "/api/v1/links/"+always.Field("id"), nil).Is(204)
	s.Refuses(always.Field("magic_link"))
}

func TestBindingsRefuseWithoutSpending(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"TRUSTED_PROXIES": "127.0.0.1"})
	for reason, c := range map[string]struct {
		bind  JSON
		right site.Client
	}{
		"ua_mismatch":   {JSON{"user_agent": "Right/1.0"}, s.With("User-Agent", "Right/1.0")},
		"ip_mismatch":   {JSON{"ip": "203.0.113.0/24"}, s.With("X-Forwarded-For", "203.0.113.9")},
		"host_mismatch": {JSON{"host": "right.example"}, s.With("Host", "right.example")},
	} {
		link := s.Admin.Issue(JSON{"bind": c.bind})
		s.Refuses(link.URL)
		equal(t, "the reason", lastReason(s.Admin), reason)
		c.right.Opens(link.URL)
	}
}

func TestVerify(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		api := s.Add(issuer)
		link := api.Issue(JSON{
			"subject": "no account", "audience": "unsubscribe", "url": "https://shop.example/bye?list=7", "encrypt": true,
			"app": JSON{"order": int64(9007199254740993)}, "bind": JSON{"path": "/bye"},
		})
		verdict := func(request JSON) site.Reply { return api.Post("/api/v1/verify", request).Is(200) }
		s.Refuses("/auth/callback?ml=" + link.Token)
		equal(t, "for another action", verdict(JSON{"url": link.URL, "audience": "delete"}).Field("reason"), "aud_mismatch")
		equal(t, "without its path", verdict(JSON{"token": link.Token}).Field("reason"), "path_mismatch")
		verdict(JSON{"url": link.URL, "audience": "unsubscribe", "require_one_time": true}).Has(`"ok":true`, `"order":9007199254740993`, `"sub":"no account"`)
		verdict(JSON{"url": link.URL}).Has(`"ok":false`, `"reason":"replayed"`, `"claims":null`)

		reusable := api.Issue(JSON{"max_uses": 0})
		equal(t, "a reusable link", verdict(JSON{"token": reusable.Token, "require_one_time": true}).Field("reason"), "one_time_required")
	})
}

func TestARefusedTargetSpendsNothing(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"RETURN_ALLOW": "https://app.example"})
	strict := s.Another(Env{"RETURN_ALLOW": ""})
	for _, kind := range recordedKinds {
		link := s.Admin.Issue(JSON{"kind": kind, "max_uses": 1, "return_to": "https://app.example/in"})
		strict.Refuses(strict.Local(link.URL))
		s.Get(link.URL).To("https://app.example/in").SignedIn()
	}
}

func TestNoTokenOpensAsAnotherKind(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	api := s.Add(issuer)
	// The memento holds just what a hand-off token seals.
	forged := api.Post("/api/duba/v1/memento", JSON{"sub": "admin", "exp": s.Clock.Now().Add(time.Hour).Unix()}).Is(200).Field("memento")
	tokens := map[string]string{"/api/v1/memento?m=": forged, "/r/": s.Admin.Invite(JSON{"email": "new@example.com"}).Token}
	for _, kind := range recordedKinds {
		link := s.Admin.Issue(JSON{"kind": kind})
		tokens[strings.TrimPrefix(strings.TrimSuffix(link.URL, link.Token), s.Base)] = link.Token
	}
	for route := range tokens {
		for own, token := range tokens {
			switch reply := api.Get(route + token); {
			case own == route:
			case route == "/r/":
				reply.Is(404)
			case strings.HasPrefix(route, "/api"):
				reply.Is(400)
			default:
				reply.Refused()
			}
			equal(t, "whose session a token is", s.Whose(token), "")
		}
		api = s.As("api")
	}
}

func TestLinksNameTheConfiguredOrigin(t *testing.T) {
	t.Parallel()
	for _, base := range []string{"https://example.com/auth/v1", "https://example.com/auth/v1/"} {
		s := site.Start(t, Env{"BASE_URL": base, "TRUSTED_PROXIES": "127.0.0.1"})
		forger := s.Admin.With("Host", "evil.example").With("X-Forwarded-Host", "evil.example")
		links := []site.Link{forger.Invite(JSON{"email": "new@example.com"})}
		for _, kind := range recordedKinds {
			links = append(links, forger.Issue(JSON{"kind": kind, "max_uses": 1}))
			s.Get(s.Local(links[len(links)-1].URL)).To("/auth/v1/dashboard")
			s.Get(s.Local(links[len(links)-1].URL)).To("/auth/v1/login?error")
		}
		for _, link := range links {
			equal(t, "whether "+link.URL+" is under the base", strings.HasPrefix(link.URL, "https://example.com/auth/v1/") && strings.Count(link.URL, "//") == 1, true)
		}
		s.Admin.Post("/api/duba/v1/memento", JSON{}).Has(`"magicLink":"/auth/v1/mtl/`)
		s.Get("/dashboard").To("/auth/v1/login")
		s.Get("/openapi.yaml").Has("url: https://example.com/auth/v1\n")
		for _, page := range []string{"/login", "/logout", "/dashboard", "/dashboard/users", "/dashboard/keys", "/dashboard/audit"} {
			for _, reference := range references.FindAllStringSubmatch(s.Admin.Get(page).Is(200).Body, -1) {
				if !strings.HasPrefix(reference[2], "/auth/v1/") {
					t.Errorf("%s refers to %s", page, reference[2])
				} else if reference[1] != "action" {
					s.Admin.Get(strings.TrimPrefix(reference[2], "/auth/v1")).Is(200)
				}
			}
		}
	}
}

var references = regexp.MustCompile(` (href|src|action)="([^"#?][^"]*)"`)
