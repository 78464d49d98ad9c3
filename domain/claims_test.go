package domain_test

import (
	"encoding/json"
	"math"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

func TestNewClaimsWritesEveryOption(t *testing.T) {
	app := map[string]any{"plan": "team"}
	claims := must(domain.NewClaims("ann", start, domain.Options{
		Audience: "signin", TTL: time.Hour, NotBefore: start.Add(time.Minute), Reusable: true, ReturnTo: "/home", App: app,
		Bind: domain.Binding{Path: "/a/*", Host: "a.example", UserAgent: "Browser/1.0", IP: netip.MustParsePrefix("192.0.2.9/24")},
	}))
	want := `{"app":{"bind.host":"a.example","bind.ip":"192.0.2.0/24","bind.path":"/a/*","plan":"team","return_to":"/home",` +
		`"uah":"VKQ9zey05hRtMXxcirx1dhrvYwBztAWpOZg3xLJLPco"},"aud":"signin","exp":1790003600,"iat":1790000000,"nbf":1790000060,"sub":"ann"}`
	if got := string(must(json.Marshal(claims))); got != want || claims.ReturnTo() != "/home" {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
	if len(app) != 1 {
		t.Errorf("the caller's map became %v", app)
	}
}

func TestNoncesAreFreshAndNeverLookLikeIDs(t *testing.T) {
	first, second := must(domain.NewClaims("ann", start, domain.Options{})), must(domain.NewClaims("ann", start, domain.Options{}))
	if first.ID == second.ID || len(first.ID) < 22 || len(first.ID) == domain.IDLength {
		t.Errorf("nonces %q and %q", first.ID, second.ID)
	}
}

func TestNewClaimsRefusesUnsoundOptions(t *testing.T) {
	for name, options := range map[string]domain.Options{
		"negative TTL":    {TTL: -time.Second},
		"never valid":     {NotBefore: start.Add(time.Hour)},
		"NUL in audience": {Audience: "a\x00"},
		"relative path":   {Bind: domain.Binding{Path: "auth"}},
		"URL as host":     {Bind: domain.Binding{Host: "https://a.example"}},
		"bad range":       {Bind: domain.Binding{IP: netip.PrefixFrom(netip.MustParseAddr("192.0.2.1"), 33)}},
		"bind.*":          {App: map[string]any{"bind.later": "x"}},
		"uah":             {App: map[string]any{"uah": "x"}},
		"return_to":       {App: map[string]any{"return_to": "/"}},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := domain.NewClaims("ann", start, options)
			wantNoVerdict(t, err)
		})
	}
	_, err := domain.NewClaims("", start, domain.Options{})
	wantNoVerdict(t, err)
	_, err = keySet(hmacKey).Sign(domain.Claims{}, false, start)
	wantNoVerdict(t, err)
}

func TestGoValuesBecomeCanonicalJSON(t *testing.T) {
	claims := domain.Claims{Subject: "ann", App: map[string]any{
		"struct": struct{ Z, A string }{"<z>", "\u2029"}, "big": uint64(math.MaxUint64), "half": 0.5, "int": -7,
		"raw": json.RawMessage(`{ "b": 1.50, "a": [] }`), "texts": []string{"a/b"}, "time": start,
	}}
	want := `{"app":{"big":18446744073709551615,"half":0.5,"int":-7,"raw":{"a":[],"b":1.50},"struct":{"A":"\u2029","Z":"<z>"},` +
		`"texts":["a/b"],"time":"2026-09-21T14:13:20Z"},"exp":0,"iat":0,"sub":"ann"}`
	if got := string(must(claims.Canonical())); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestValuesThatAreNotJSONAreNotSigned(t *testing.T) {
	loop := map[string]any{}
	loop["a"], loop["b"] = loop, loop
	for name, value := range map[string]any{
		"NaN": math.NaN(), "infinity": math.Inf(1), "function": t.Name, "loop": loop,
		"text": "\xff", "texts": []string{"\xff"}, "key": map[string]any{"\xff": 1}, "text map": map[string]string{"a": "\xff"},
		"number": json.Number(`1,"admin":true`), "empty number": json.Number(""), "duplicate": json.RawMessage(`{"a":1,"a":2}`),
		"too deep": json.RawMessage(nestedArrays(domain.MaxNesting - 1)),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := keySet(hmacKey).Sign(domain.Claims{Subject: "ann", App: map[string]any{"v": value}}, false, start)
			wantNoVerdict(t, err)
		})
	}
	r := newRig(t, hmacKey)
	r.expect(r.issue(domain.Options{App: map[string]any{"v": json.RawMessage(nestedArrays(domain.MaxNesting - 2))}}), domain.Request{}, nil)
}

// unsoundPayloads also seed the fuzzer.
var unsoundPayloads = []string{
	`{}`, `[]`, `null`, `{"exp":1,"sub":"a"}`, `{"iat":1,"sub":"a"}`, `{"exp":1,"iat":1,"sub":""}`, `{"exp":1,"iat":1,"SUB":"a"}`,
	`{"exp":1.0,"iat":1,"sub":"a"}`, `{"exp":1e3,"iat":1,"sub":"a"}`, `{"exp":01,"iat":1,"sub":"a"}`, `{"exp":null,"iat":1,"sub":"a"}`,
	`{"exp":9223372036854775808,"iat":1,"sub":"a"}`, "{" + liveClaims, "{" + liveClaims + ",}", "{" + liveClaims + "}{}", "{" + liveClaims + "}\x00",
	`{"sub":"admin",` + liveClaims + "}", `{"s\u0075b":"admin",` + liveClaims + "}", `{"jti":null,"jti":"a",` + liveClaims + "}",
	`{"x":1,"x":1,` + liveClaims + "}", `{"app":{"a":[{"b":1,"b":2}]},` + liveClaims + "}", `{"app":[],` + liveClaims + "}",
	`{"jti":"",` + liveClaims + "}", `{"jti":7,` + liveClaims + "}", `{"jti":"\u0000",` + liveClaims + "}", `{"aud":["a"],` + liveClaims + "}",
	`{"aud":"\ud800",` + liveClaims + "}", `{"aud":"\udc00\ud800",` + liveClaims + "}", `{"aud":"\u+123",` + liveClaims + "}",
	"{\"aud\":\"\xff\"," + liveClaims + "}", "{\"aud\":\"\n\"," + liveClaims + "}", `{"x":tru,` + liveClaims + "}",
	`{"x":` + nestedArrays(domain.MaxNesting) + "," + liveClaims + "}",
}

func TestUnsoundPayloadsAreRefused(t *testing.T) {
	for _, payload := range unsoundPayloads {
		t.Run(payload, func(t *testing.T) {
			newRig(t, hmacKey).expect(mintPayload(payload), domain.Request{}, domain.MalformedPayload)
		})
	}
}

func TestNullAndUnknownClaimsAreAbsent(t *testing.T) {
	claims, _, err := keySet(hmacKey).Decode(mintPayload(`{"app":null,"aud":null,"jti":null,"nbf":null,"Sub":"admin",` + liveClaims + "}"))
	if want := (domain.Claims{Subject: "ann", IssuedAt: 1790000000, ExpiresAt: 1790000900}); err != nil || !reflect.DeepEqual(claims, want) {
		t.Errorf("got %+v, %v", claims, err)
	}
}

func TestNonceUntilSurvivesAnyExpiry(t *testing.T) {
	for exp, want := range map[int64]string{
		1790000000:    "2026-09-21T14:18:21Z",
		253402300799:  "9999-12-31T23:59:59Z",
		math.MaxInt64: "9999-12-31T23:59:59Z",
		math.MinInt64: "1970-01-01T00:05:01Z",
	} {
		if got := (&domain.Claims{ExpiresAt: exp}).NonceUntil().Format(time.RFC3339); got != want {
			t.Errorf("exp %d: got %s, want %s", exp, got, want)
		}
	}
}
