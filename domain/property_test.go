package domain_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/latchkey-kit/latchkey/domain"
)

var shortText = rapid.StringN(0, 8, -1)

func jsonValues(depth int) *rapid.Generator[any] {
	choices := []*rapid.Generator[any]{
		rapid.Just[any](nil), rapid.Bool().AsAny(), shortText.AsAny(),
		rapid.Map(rapid.Int64(), func(n int64) any { return json.Number(strconv.FormatInt(n, 10)) }),
	}
	if depth > 0 {
		inner := jsonValues(depth - 1)
		choices = append(choices, rapid.SliceOfN(inner, 1, 3).AsAny(), rapid.MapOfN(shortText, inner, 0, 3).AsAny())
	}
	return rapid.OneOf(choices...)
}

func TestAnyClaimsComeBackAsSigned(t *testing.T) {
	names := shortText.Filter(func(text string) bool { return !strings.Contains(text, "\x00") })
	sets := []*domain.KeySet{keySet(hmacKey), keySet(edKey)}
	rapid.Check(t, func(t *rapid.T) {
		want := domain.Claims{
			Subject: "s" + names.Draw(t, "sub"), Audience: names.Draw(t, "aud"), ID: names.Draw(t, "jti"),
			IssuedAt: rapid.Int64().Draw(t, "iat"), NotBefore: rapid.Int64().Draw(t, "nbf"), ExpiresAt: rapid.Int64().Draw(t, "exp"),
			App: rapid.MapOfN(shortText, jsonValues(2), 1, 3).Draw(t, "app"),
		}
		keys := rapid.SampledFrom(sets).Draw(t, "keys")
		got, _, err := keys.Decode(must(keys.Sign(want, keys == sets[0] && rapid.Bool().Draw(t, "encrypt"), start)))
		// Another token passes through the reused buffers, which must not show in the first.
		must(keys.Sign(domain.Claims{Subject: strings.Repeat("x", 2000)}, false, start))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %#v, %v", got, err)
		}
	})
}

func TestAOneTimeTokenOpensAtTheFirstTimelyTryOnly(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		r := newRig(outer, hmacKey)
		ttl := rapid.IntRange(1, 600).Draw(t, "ttl")
		token := r.issue(domain.Options{TTL: time.Duration(ttl) * time.Second})
		elapsed, used := -400, false
		for range 12 {
			elapsed += rapid.IntRange(0, 300).Draw(t, "wait")
			skew := rapid.IntRange(1, 300).Draw(t, "skew")
			r.clock.Set(start.Add(time.Duration(elapsed) * time.Second))
			r.Policy.Skew = time.Duration(skew) * time.Second
			var want error
			switch {
			case elapsed < -skew:
				want = domain.ClockSkew
			case elapsed > ttl+skew:
				want = domain.TokenExpired
			case used:
				want = domain.Replayed
			default:
				used = true
			}
			if _, err := r.Verify(outer.Context(), token, domain.Request{}); !errors.Is(err, want) {
				t.Fatalf("at %d s: got %v, want %v", elapsed, err, want)
			}
		}
	})
}

func TestAnyTokenAndParameterSurviveAURL(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before := rapid.StringMatching(`(https://a\.example)?/[a-c/]{0,4}(\?[a-c=&;+?%]{0,6})?(#[a-c?#=]{0,4})?`).Draw(t, "url")
		param, want := "p"+shortText.Draw(t, "param"), "t"+shortText.Draw(t, "token")
		link := must(domain.AddToURL(before, param, want))
		front, _, _ := strings.Cut(before, "#")
		if got, _, err := domain.FromURL(link, param); got != want || !strings.HasPrefix(link, front) || !strings.HasSuffix(link, before[len(front):]) {
			t.Fatalf("%s gives %q, %v", link, got, err)
		}
	})
}
