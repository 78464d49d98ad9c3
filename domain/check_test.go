package domain_test

import (
	"math"
	"net/netip"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

func checkApp(name string, value any, request domain.Request) error {
	claims := domain.Claims{ExpiresAt: start.Unix(), App: map[string]any{name: value}}
	return claims.Check(start, domain.Policy{}, request)
}

func TestTimesAreCheckedWithThePolicysSkew(t *testing.T) {
	now := start.Unix()
	for skew, slack := range map[time.Duration]int64{0: 120, -1: 0, 10 * time.Second: 10, domain.MaxSkew: 300} {
		for _, c := range []struct {
			claims domain.Claims
			want   error
		}{
			{domain.Claims{IssuedAt: now + slack, NotBefore: now + slack, ExpiresAt: now - slack}, nil},
			{domain.Claims{IssuedAt: now + slack + 1, ExpiresAt: now}, domain.ClockSkew},
			{domain.Claims{NotBefore: now + slack + 1, ExpiresAt: now}, domain.TokenEarly},
			{domain.Claims{ExpiresAt: now - slack - 1}, domain.TokenExpired},
			{domain.Claims{IssuedAt: math.MinInt64, NotBefore: math.MinInt64, ExpiresAt: math.MaxInt64}, nil},
			{domain.Claims{ExpiresAt: math.MinInt64}, domain.TokenExpired},
		} {
			wantVerdict(t, c.claims.Check(start, domain.Policy{Skew: skew}, domain.Request{}), c.want)
		}
	}
}

func TestBindings(t *testing.T) {
	requests := map[string]func(string) domain.Request{
		"bind.path": func(path string) domain.Request { return domain.Request{Path: path} },
		"bind.host": func(host string) domain.Request { return domain.Request{Host: host} },
		"bind.ip": func(text string) domain.Request {
			ip, _ := netip.ParseAddr(text) // "" stands for an unknown address
			return domain.Request{IP: ip}
		},
	}
	reasons := map[string]error{"bind.path": domain.PathMismatch, "bind.host": domain.HostMismatch, "bind.ip": domain.IPMismatch}
	for _, c := range []struct {
		claim, bound string
		pass, fail   []string
	}{
		{"bind.path", "/a", []string{"/a"}, []string{"", "/A", "/a/", "/ab"}},
		{"bind.path", "/caf%C3%A9", []string{"/café", "/caf%C3%A9"}, []string{"/cafe"}},
		{"bind.path", "/100%", []string{"/100%"}, []string{"/100"}},
		{"bind.path", "/a%2A", []string{"/a*"}, []string{"/ab"}},
		{"bind.path", "/a/*", []string{"/a/", "/a/b/c", "/a/b..c"},
			[]string{"", "/a", "/a/..", "/a/../admin", "/a/%2E%2e/admin", `/a/..\admin`, "/a/..%2fadmin", "/a/..;/admin"}},
		{"bind.path", "", nil, []string{"", "/"}},
		{"bind.host", "Key.example", []string{"key.EXAMPLE", "key.example:8443"},
			[]string{"", "\u212aey.example", "a.key.example", "key.example.org", "key.example:x", "key.example:1@b.example"}},
		{"bind.host", "a.example:8443", []string{"A.example:8443"}, []string{"a.example", "a.example:443", "a.example:8443:1"}},
		{"bind.host", "[::1]", []string{"[::1]", "[::1]:80"}, []string{"[::2]", "[::1:80]"}},
		{"bind.host", "", nil, []string{"", ":80"}},
		{"bind.ip", "192.0.2.0/24", []string{"192.0.2.255", "::ffff:192.0.2.1"}, []string{"", "192.0.3.0", "2001:db8::1"}},
		{"bind.ip", "::ffff:192.0.2.0/120", []string{"192.0.2.1", "::ffff:192.0.2.1"}, []string{"", "192.0.3.0"}},
		{"bind.ip", "2001:db8::/32", []string{"2001:db8::1", "2001:db8::1%eth0"}, []string{"2001:db9::1", "192.0.2.1"}},
		{"bind.ip", "::/0", []string{"::1"}, []string{""}},
		{"bind.ip", "anywhere", nil, []string{"", "192.0.2.1"}},
	} {
		for want, shown := range map[error][]string{nil: c.pass, reasons[c.claim]: c.fail} {
			for _, text := range shown {
				t.Run(c.bound+" against "+text, func(t *testing.T) {
					wantVerdict(t, checkApp(c.claim, c.bound, requests[c.claim](text)), want)
				})
			}
		}
	}
}

func TestABindingOfTheWrongTypeRefuses(t *testing.T) {
	request := domain.Request{Path: "/", Host: "a.example", UserAgent: "A/1", IP: netip.MustParseAddr("192.0.2.1")}
	for claim, want := range map[string]error{
		"bind.path": domain.PathMismatch, "bind.host": domain.HostMismatch, "bind.ip": domain.IPMismatch,
		"uah": domain.UserAgentMismatch, "return_to": domain.ReturnToDenied,
	} {
		for _, value := range []any{nil, true, 1, []any{"/"}, map[string]any{}} {
			wantVerdict(t, checkApp(claim, value, request), want)
		}
	}
}

func TestByDefaultOnlyLocalReturnURLsPass(t *testing.T) {
	wantVerdict(t, checkApp("return_to", "/home?a=1", domain.Request{}), nil)
	for _, target := range []string{"", "https://a.example/", "//a.example", "/mtl/x"} {
		wantVerdict(t, checkApp("return_to", target, domain.Request{}), domain.ReturnToDenied)
	}
}
