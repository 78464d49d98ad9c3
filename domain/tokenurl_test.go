package domain_test

import (
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/domain"
)

func TestAddToURLKeepsTheRestByteForByte(t *testing.T) {
	for before, want := range map[string]string{
		"https://a.example":             "https://a.example?ml=T",
		"/cb?":                          "/cb?ml=T",
		"/cb?a=1&":                      "/cb?a=1&ml=T",
		"/cb?q=why?":                    "/cb?q=why?&ml=T",
		"/cb?sig=a%2Bb%2F%3D&n=100%25":  "/cb?sig=a%2Bb%2F%3D&n=100%25&ml=T",
		"/cb?z=1;y&a=%7e+b&html=2#top":  "/cb?z=1;y&a=%7e+b&html=2&ml=T#top",
		"https://a.example/#/page?ml=1": "https://a.example/?ml=T#/page?ml=1",
		"myapp://open/x":                "myapp://open/x?ml=T",
	} {
		got, err := domain.AddToURL(before, "", "T")
		if token, _, _ := domain.FromURL(got, ""); got != want || err != nil || token != "T" {
			t.Errorf("%s: got %s, %v, and %q back; want %s", before, got, err, token, want)
		}
	}
}

func TestURLErrorsQuoteNothing(t *testing.T) {
	for _, rawURL := range []string{"", "https://a.example/%zz?k=private", "/cb?ml=private", "/cb?%6dl=private", "/\nprivate"} {
		if _, err := domain.AddToURL(rawURL, "", "private"); err == nil || strings.Contains(err.Error(), "private") {
			t.Errorf("%q: got %v", rawURL, err)
		}
	}
	for _, rawURL := range []string{"", "/cb", "/cb?ml=", "/cb?ml=a&ml=b", "/cb#ml=a", "/%zz?ml=a"} {
		_, _, err := domain.FromURL(rawURL, "")
		wantVerdict(t, err, domain.MalformedToken)
	}
}

func TestVerifyURLTakesPathAndHostFromTheURLUnlessGiven(t *testing.T) {
	r := newRig(t, hmacKey)
	r.Param = "t&k"
	options := domain.Options{Param: r.Param, Reusable: true, Bind: domain.Binding{Path: "/", Host: "a.example"}}
	link := must(domain.Signer{Keys: r.keys, Clock: r.clock}.URL(t.Context(), "https://a.example:8443", "ann", options))
	for request, want := range map[domain.Request]error{
		{}:                  nil,
		{Path: "/other"}:    domain.PathMismatch,
		{Host: "b.example"}: domain.HostMismatch,
	} {
		_, err := r.VerifyURL(t.Context(), link, request)
		wantVerdict(t, err, want)
	}
}
