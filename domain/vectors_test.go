package domain_test

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

type signedVector struct {
	Name, Token string
	Now         int64
	Expect      struct {
		Aud, Path, Host string
		OneTime         bool     `json:"one_time"`
		UserAgent       bool     `json:"user_agent"`
		ReturnTo        []string `json:"return_to"`
	}
	Request struct {
		Path, Host string
		UserAgent  string `json:"user_agent"`
	}
	Reason    domain.Reason
	Canonical string `json:"canonical_claims"`
}

func readTestdata(tb testing.TB, name string, into any) {
	tb.Helper()
	if err := json.Unmarshal(must(os.ReadFile("testdata/"+name)), into); err != nil {
		tb.Fatal(err)
	}
}

func signedVectors(tb testing.TB) (keys []domain.Key, cases []signedVector) {
	var file struct {
		Keys []struct {
			Kid, Secret string
			CreatedAt   int64 `json:"created_at"`
		}
		Cases []signedVector
	}
	readTestdata(tb, "signed-tokens.json", &file)
	for _, k := range file.Keys {
		keys = append(keys, domain.Key{ID: k.Kid, Secret: must(b64.DecodeString(k.Secret)), CreatedAt: time.Unix(k.CreatedAt, 0)})
	}
	return keys, file.Cases
}

func TestPHPVectorsGiveTheirVerdictAndCanonicalBytes(t *testing.T) {
	keys, cases := signedVectors(t)
	if len(cases) != 47 {
		t.Fatalf("%d cases, want 47", len(cases))
	}
	for _, v := range cases {
		t.Run(v.Name, func(t *testing.T) {
			r := newRig(t, keys...)
			r.clock.Set(time.Unix(v.Now, 0))
			r.Policy = domain.Policy{
				Audience: v.Expect.Aud, Path: v.Expect.Path, Host: v.Expect.Host,
				RequireOneTime: v.Expect.OneTime, RequireUserAgent: v.Expect.UserAgent,
				AllowReturnTo: func(target string) bool { return slices.Contains(v.Expect.ReturnTo, target) },
			}
			request := domain.Request{Path: v.Request.Path, Host: v.Request.Host, UserAgent: v.Request.UserAgent}
			claims, err := r.Verify(t.Context(), v.Token, request)
			if v.Reason != domain.OK {
				wantVerdict(t, err, v.Reason)
				return
			}
			wantVerdict(t, err, nil)
			if got := string(must(claims.Canonical())); got != v.Canonical {
				t.Errorf("canonical claims\n got %s\nwant %s", got, v.Canonical)
			}
		})
	}
}

func TestSigningGivesThePHPLibrarysTokens(t *testing.T) {
	keys, cases := signedVectors(t)
	set := keySet(keys...)
	for _, v := range cases {
		if v.Reason != domain.OK || v.Name == "older key" || strings.HasPrefix(v.Name, "JWT-library") {
			continue
		}
		var claims domain.Claims
		wantVerdict(t, json.Unmarshal([]byte(v.Canonical), &claims), nil)
		encrypt := v.Name == "encrypted"
		got, want := must(set.Sign(claims, encrypt, start)), v.Token
		if encrypt && len(got) == len(want) { // past the header, the random IV changes all but the length
			got, _, _ = strings.Cut(got, ".")
			want, _, _ = strings.Cut(want, ".")
		}
		if got != want {
			t.Errorf("%s\n got %s\nwant %s", v.Name, got, want)
		}
	}
}

func TestFlaskLinksVerifyWithTheirRawSecret(t *testing.T) {
	var file struct {
		Secret string
		Links  []struct{ Token string }
	}
	readTestdata(t, "flask-links.json", &file)
	if len(file.Links) != 4 {
		t.Fatalf("%d links, want 4", len(file.Links))
	}
	sameSecret := keySet(domain.Key{ID: "flask", Secret: []byte(file.Secret)})
	for _, link := range file.Links {
		c := must(domain.ParseCompact(link.Token))
		want := time.Unix(2113107984, 0)
		if strings.Contains(link.Token, ".permanent.") {
			want = time.Time{}
		}
		if c.ID != link.Token[:22] || !c.ExpiresAt.Equal(want) {
			t.Errorf("parsed %+v from %s", c, link.Token)
		}
		if !c.SignedWith([]byte(file.Secret)) || c.SignedWith([]byte(file.Secret+"x")) || c.SignedWith(nil) {
			t.Errorf("%s: must verify with its secret and no other", c.ID)
		}
		wantVerdict(t, sameSecret.VerifyCompact(c), domain.SignatureMismatch)
	}
}
