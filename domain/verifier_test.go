package domain_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/domain"
)

type nonceFunc func(until time.Time) (bool, error)

func (f nonceFunc) Consume(_ context.Context, _ string, until time.Time) (bool, error) {
	return f(until)
}

type brokenKeys struct{ err error }

func (k brokenKeys) Keys(context.Context) (*domain.KeySet, error) { return nil, k.err }

func wantNoVerdict(t *testing.T, err error) {
	t.Helper()
	if _, refused := errors.AsType[domain.Reason](err); err == nil || refused {
		t.Errorf("got %v, want an error that is no reason", err)
	}
}

func TestVerifierClock119And121SecondsBehind(t *testing.T) {
	r := newRig(t, hmacKey)
	token := r.issue(domain.Options{})
	r.clock.Set(start.Add(-121 * time.Second))
	r.expect(token, domain.Request{}, domain.ClockSkew)
	r.clock.Set(start.Add(-119 * time.Second))
	r.expect(token, domain.Request{}, nil)
	r.clock.Set(start.Add(domain.DefaultTTL + 60*time.Second))
	r.expect(token, domain.Request{}, domain.Replayed)
}

func TestAUsedTokenStaysRefusedThroughTheLargestSkew(t *testing.T) {
	r := newRig(t, hmacKey)
	used, unused := r.issue(domain.Options{}), r.issue(domain.Options{})
	r.expect(used, domain.Request{}, nil)

	r.Policy.Skew = domain.MaxSkew
	end := start.Add(domain.DefaultTTL + domain.MaxSkew + time.Second)
	r.clock.Set(end.Add(-time.Nanosecond))
	r.expect(used, domain.Request{}, domain.Replayed)
	r.expect(unused, domain.Request{}, nil)
	r.clock.Set(end)
	r.expect(used, domain.Request{}, domain.TokenExpired)
}

func TestASpendThatOutlastsTheMarkIsRefused(t *testing.T) {
	r := newRig(t, hmacKey)
	r.Nonces = nonceFunc(func(until time.Time) (bool, error) {
		r.clock.Set(until)
		return true, nil
	})
	r.expect(r.issue(domain.Options{}), domain.Request{}, domain.TokenExpired)
}

func TestTheNonceIsSpentLast(t *testing.T) {
	r := newRig(t, hmacKey)
	token := r.issue(domain.Options{ReturnTo: "https://app.example.com/", Bind: domain.Binding{UserAgent: "Right/1"}})
	right := domain.Request{UserAgent: "Right/1"}
	r.expect(token, right, domain.ReturnToDenied)
	r.Policy.AllowReturnTo = func(string) bool { return true }
	r.expect(token, domain.Request{UserAgent: "Other/1"}, domain.UserAgentMismatch)
	r.expect(token, right, nil)
	r.expect(token, right, domain.Replayed)
}

func TestSimultaneousClicksOpenEachTokenOnce(t *testing.T) {
	r := newRig(t, hmacKey)
	tokens := []string{r.issue(domain.Options{}), r.issue(domain.Options{Encrypt: true})}
	var opened [2]atomic.Int32
	var clicks sync.WaitGroup
	for i := range 64 {
		clicks.Go(func() {
			r.expect(r.issue(domain.Options{}), domain.Request{}, nil)
			if _, err := r.Verify(t.Context(), tokens[i%2], domain.Request{}); err == nil {
				opened[i%2].Add(1)
			} else {
				wantVerdict(t, err, domain.Replayed)
			}
		})
	}
	clicks.Wait()
	if opened[0].Load() != 1 || opened[1].Load() != 1 {
		t.Errorf("opened %d and %d times", opened[0].Load(), opened[1].Load())
	}
}

func TestAReusableTokenNeedsNoStore(t *testing.T) {
	r := newRig(t, hmacKey)
	r.Nonces = nil
	token := r.issue(domain.Options{Reusable: true})
	r.expect(token, domain.Request{}, nil)
	r.expect(token, domain.Request{}, nil)
	r.Policy.RequireOneTime = true
	r.expect(token, domain.Request{}, domain.OneTimeRequired)
}

func TestAFaultIsNeverAVerdict(t *testing.T) {
	outage := errors.New("store is down")
	for name, sabotage := range map[string]func(*domain.Verifier){
		"nonce outage":   func(v *domain.Verifier) { v.Nonces = nonceFunc(func(time.Time) (bool, error) { return true, outage }) },
		"key outage":     func(v *domain.Verifier) { v.Keys = brokenKeys{outage} },
		"no nonce store": func(v *domain.Verifier) { v.Nonces = nil },
		"no keys":        func(v *domain.Verifier) { v.Keys = nil },
		"nil key set":    func(v *domain.Verifier) { v.Keys = (*domain.KeySet)(nil) },
		"no clock":       func(v *domain.Verifier) { v.Clock = nil },
		"too much skew":  func(v *domain.Verifier) { v.Policy.Skew = domain.MaxSkew + 1 },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, hmacKey)
			token, broken := r.issue(domain.Options{}), r.Verifier
			var event domain.Event
			broken.OnEvent = func(_ context.Context, e domain.Event) { event = e }
			sabotage(&broken)
			claims, err := broken.Verify(t.Context(), token, domain.Request{})
			wantNoVerdict(t, err)
			if errors.Is(err, outage) != strings.HasSuffix(name, "outage") || !reflect.DeepEqual(claims, domain.Claims{}) {
				t.Errorf("got %+v, %v", claims, err)
			}
			if event.Reason != "" || !errors.Is(event.Err, err) {
				t.Errorf("event = %+v", event)
			}
			r.expect(token, domain.Request{}, nil)
		})
	}
}

func TestEventsTellTheOutcomeWithoutTheToken(t *testing.T) {
	r := newRig(t, hmacKey)
	var events []domain.Event
	r.OnEvent = func(_ context.Context, e domain.Event) { events = append(events, e) }
	token := mintPayload(`{"aud":"signin","jti":"n",` + liveClaims + "}")
	r.expect(token, domain.Request{}, nil)
	r.expect(token, domain.Request{}, domain.Replayed)
	r.expect(mint(edKey.Secret, plainHeader, "{"+liveClaims+"}"), domain.Request{}, domain.SignatureMismatch)
	_, err := r.VerifyURL(t.Context(), "/no-token", domain.Request{})
	wantVerdict(t, err, domain.MalformedToken)

	digest, other := events[0].Digest, events[2].Digest
	want := []domain.Event{
		{Reason: domain.OK, Digest: digest, KeyID: hmacKey.ID, Subject: "ann", Audience: "signin", ID: "n"},
		{Reason: domain.Replayed, Digest: digest, KeyID: hmacKey.ID, Subject: "ann", Audience: "signin", ID: "n"},
		{Reason: domain.SignatureMismatch, Digest: other, KeyID: hmacKey.ID},
		{Reason: domain.MalformedToken},
	}
	if !reflect.DeepEqual(events, want) || len(digest) != 16 || digest == other {
		t.Errorf("events\n got %+v\nwant %+v", events, want)
	}
	for segment := range strings.SplitSeq(token, ".") {
		if strings.Contains(fmt.Sprintf("%#v", events), segment[:16]) {
			t.Error("an event holds part of the token")
		}
	}
}

func TestVerifyAllocatesSixTimesAtMost(t *testing.T) {
	r := newRig(t, hmacKey)
	r.Nonces, r.Policy.Audience = memory.BlackholeNonces{}, "signin"
	token := r.issue(domain.Options{Audience: "signin"})
	if n := testing.AllocsPerRun(1000, func() { must(r.Verify(t.Context(), token, domain.Request{})) }); n > 6 {
		t.Errorf("%v allocations", n)
	}
}
