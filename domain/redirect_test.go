package domain_test

import (
	"net/url"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/domain"
)

var redirects = must(domain.NewRedirectPolicy("https://login.example/sso/v1/",
	[]string{"https://App.example:443", "http://docs.example:8080/team/", "http://[::1]:3000"}))

var harmlessTargets = []string{
	"/", "/balance", "/a..b", "/s?range=1..5", "/mtlx", "/a/mtl/x", "/login", "/login/magical", "/auth/check", "/sso/v1/dashboard",
	"/cb?sig=a%2Bb%2F%3D&n=100%25", "/s?q=100%", `/s?q=a\b`, "/s?next=//a.example/../x", "/a#/../b", "/.well-known/x", "/.../x", "/a//b", "/@ann", "/a%2Fb",
	"https://login.example", "HTTPS://LOGIN.example:443/x", "https://login.example?a=@b",
	"https://app.example/mtl/x", "https://app.example:0443#top", "http://docs.example:8080/team", "http://docs.example:8080/te%61m/a?b",
	"http://[0:0::1]:3000/", "/" + strings.Repeat("a", 7999),
}

var hostileTargets = []string{
	"", "a", "?a", "#a", " /a", "example.org", "//example.org", "///example.org", `/\example.org`, `\/example.org`, `/a\b`,
	"/\t/example.org", "/a\r\nSet-Cookie: a=b", "/a?b=\n", "/a#\x00", "/a\x7f", "/a\u0085", "/%09/example.org", "/a%0d%0a",
	"/%2Fexample.org", "/%2fexample.org", "/%5Cexample.org", "/\xff", "/a?\xff", "/a%", "/a%zz",
	"/.", "/..", "/a/../b", "/a/./b", "/a/.%2E/b", "/a/%2e", "/a/..?b", "/a%2f..%2fb", "/a/..%5cb", "/a/%252e%252e/b", "/a/..;/b", `/./\example.org`,
	"/./mtl/x", "/a/%2e%2e/mtl/x", "/mtl", "/mtl/x", "/%6dtl/x", "/mtl%2Fx", "/bal", "/bal?a", "/bal/app", "/login/magic/x", "/login//magic/x", "/auth/callback?ml=x",
	"/sso/v1/mtl/x", "/sso//v1/bal", "/sso/v1/auth/callback", "https://login.example/mtl/x", "https://LOGIN.example:443/sso/v1/login/magic/x",
	"javascript:alert(1)", "javascript://app.example/%0aalert(1)", "data:text/html,a", "ftp://app.example", "https:app.example", "https:/app.example", "https:///app.example",
	"https://example.org", "http://login.example", "http://app.example:443", "https://app.example:8443", "https://app.example:65979", "https://app.example.org", "https://a.app.example",
	"https://ann@app.example", "https://app.example@example.org", "https://app.example:443@example.org", `https://example.org\@app.example`, `https://app.example\.example.org`,
	"https://app%2eexample", "https://app。example", "https://app.example//example.org", "http://[::1%25lo]:3000",
	"http://docs.example:8080", "http://docs.example:8080/teammate", "http://docs.example:8080/team%2Fa", "http://docs.example:8080/team/../admin", "http://docs.example/team",
	"/" + strings.Repeat("a", 8000), "/" + strings.Repeat("é", 2000),
}

func TestHarmlessTargetsArriveByteForByte(t *testing.T) {
	for _, target := range harmlessTargets {
		if location, err := redirects.Check(target); location != target || err != nil {
			t.Errorf("%q: got %q, %v", target, location, err)
		}
		if _, err := (domain.RedirectPolicy{}).Check(target); (err == nil) != (target[0] == '/') {
			t.Errorf("%q under the zero policy: %v", target, err)
		}
	}
}

func TestTargetsThatLeaveTheSiteOrLoopAreRefused(t *testing.T) {
	for _, target := range hostileTargets {
		t.Run(target[:min(len(target), 60)], func(t *testing.T) {
			_, err := redirects.Check(target)
			wantVerdict(t, err, domain.ReturnToDenied)
		})
	}
}

func TestSpacesAndNonASCIIAreEncoded(t *testing.T) {
	if got, want := must(redirects.Check("/ é%20?q=a b#ü ")), "/%20%C3%A9%20?q=a%20b#%C3%BC%20"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestUnsoundPolicyEntriesAreNamedButNotQuoted(t *testing.T) {
	for _, entry := range []string{
		"", "/private", "private.example", "ftp://private.example", "https://ann:private@a.example", "https://*.private.example",
		"https://private.example/*", "https://private.example?a", "https://private.example/#a", "https://private.example/../a", "https://private.example:99999",
	} {
		_, baseErr := domain.NewRedirectPolicy(entry, nil)
		_, allowErr := domain.NewRedirectPolicy("https://a.example", []string{"https://b.example", entry})
		for where, err := range map[string]error{"base URL": baseErr, "entry 2": allowErr} {
			if err == nil || !strings.Contains(err.Error(), where) || strings.Contains(err.Error(), "private") {
				t.Errorf("%q as %s: got %v", entry, where, err)
			}
		}
	}
}

// FuzzRedirectTarget has net/url resolve each allowed location, and looks at where it lands.
func FuzzRedirectTarget(f *testing.F) {
	for _, target := range append(harmlessTargets, hostileTargets...) {
		f.Add(target[:min(len(target), 100)])
	}
	base := must(url.Parse("https://login.example/sso/v1/page"))
	printable := regexp.MustCompile(`^[!-~]+$`)
	allowed := regexp.MustCompile(`^(https://(login|app)\.example(:|:0*443)?|http://docs\.example:0*8080/team|http://\[[0:.]+1\]:0*3000)/`)
	loops := regexp.MustCompile(`^https://login\.example[:0-9]*(/sso/v1)?/(mtl|bal|login/magic|auth/callback)/`)
	f.Fuzz(func(t *testing.T, target string) {
		location, err := redirects.Check(target)
		if err != nil {
			wantVerdict(t, err, domain.ReturnToDenied)
			return
		}
		if again, _ := redirects.Check(location); again != location || !printable.MatchString(location) {
			t.Fatalf("%q gives %q, and then %q", target, location, again)
		}
		asBrowsersRead, _, _ := strings.Cut(strings.ReplaceAll(location, `\`, "/"), "#")
		resolved := must(base.Parse(asBrowsersRead))
		landing := resolved.Scheme + "://" + strings.ToLower(resolved.Host) + path.Clean("/"+resolved.Path) + "/"
		if resolved.User != nil || !allowed.MatchString(landing) || loops.MatchString(landing) {
			t.Fatalf("%q leads to %s", target, landing)
		}
	})
}
