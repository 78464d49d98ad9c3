package integration_test

import (
	"context"
	"net/url"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
	"github.com/latchkey-kit/latchkey/ports"
)

// Each route gives the Location that a target leads to, or "" if it is refused.
func TestOneRedirectPolicy(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"RATE_LIMIT": "off", "RETURN_ALLOW": "https://app.example/in/"}, app.WithMailer(discardedMail{}))
	s.Add(withPassword(ann))
	landing := func(reply site.Reply) string {
		if reply.Session() == "" {
			return ""
		}
		return reply.Header.Get("Location")
	}
	routes := map[string]func(target string) string{
		"login": func(target string) string {
			return landing(s.Post("/login", url.Values{"name": {"ann"}, "password": {password}, "return_to": {target}}))
		},
		"memento": func(target string) string {
			if made := s.Admin.Post("/api/duba/v1/memento?target="+url.QueryEscape(target), JSON{}); made.Status != 400 {
				link, _, _ := strings.Cut(made.Field("magicLink"), "?")
				return landing(s.Get(link))
			}
			return ""
		},
		"forward-auth": func(target string) string {
			login, err := url.Parse(s.With("X-Forwarded-Uri", target).Get("/auth/check?redirect=1").Header.Get("Location"))
			ok(t, err)
			return login.Query().Get("return_to")
		},
		"email": func(target string) string {
			if s.Post("/api/v1/sign-in/email", JSON{"email": "nobody@example.com", "return_to": target}).Status == 400 {
				return ""
			}
			return target
		},
		"basic": func(target string) string {
			return strings.TrimPrefix(landing(s.Basic("ann", password).Get("/bal"+strings.NewReplacer("\t", "%09").Replace(target))), s.Base)
		},
	}
	for _, kind := range recordedKinds {
		routes[kind] = func(target string) string {
			if made := s.Admin.Post("/api/v1/links", JSON{"kind": kind, "return_to": target, "confirm": false}); made.Status != 400 {
				return landing(s.Get(made.Field("url")))
			}
			return ""
		}
	}
	for target, harmless := range map[string]bool{
		"/balance": true, "/a..b": true, "/s?range=1..5": true, "/cb?sig=a%2Bb%2F%3D&n=100%25": true, "/mtlx/a/": true, "/a//b": true,
		"https://app.example/in/x": true,

		"//example.org": false, `/\example.org`: false, "/\t/example.org": false, "/%2fexample.org": false, "/%5cexample.org": false,
		"/./mtl/x": false, "/a/%2e%2e/mtl/x": false, `/./\example.org`: false, "/a/../b": false, "/mtl/x": false, "/%6dtl/x": false,
		"/bal": false, "/bal/x": false, "/login/magic/x": false, "/auth/callback?ml=x": false, "/a%0d%0aSet-Cookie:x=y": false,
		"https://example.org/": false, "https://app.example/out": false, "https://app.example/in/../out": false,
		"https://app.example@example.org/in/": false, "https://app.example.example.org/in/": false, "javascript:alert(1)": false,
	} {
		for name, route := range routes {
			if name == "basic" && !strings.HasPrefix(target, "/") {
				continue // its target is a path by construction
			}
			if got := route(target); harmless && got != target || !harmless && got != "" {
				t.Errorf("%s: %q leads to %q", name, target, got)
			}
		}
	}
}

type discardedMail struct{}

func (discardedMail) Send(context.Context, ports.Mail) error { return nil }
