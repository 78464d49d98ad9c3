package domain_test

import (
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/domain"
)

var signIn = domain.Options{Audience: "signin"}

// BenchmarkVerify has both libraries check one token's signature, times and audience by the real clock.
func BenchmarkVerify(b *testing.B) {
	keys := keySet(hmacKey)
	token := must(domain.Signer{Keys: keys, Clock: clock.System{}}.Token(b.Context(), "user-123", signIn))
	b.Run("latchkey", func(b *testing.B) {
		verifier := domain.Verifier{Keys: keys, Nonces: memory.BlackholeNonces{}, Clock: clock.System{}, Policy: domain.Policy{Audience: "signin"}}
		ctx := b.Context()
		b.ReportAllocs()
		for b.Loop() {
			must(verifier.Verify(ctx, token, domain.Request{}))
		}
	})
	b.Run("golang-jwt", func(b *testing.B) {
		parser := jwt.NewParser(jwt.WithValidMethods([]string{"HS256"}), jwt.WithAudience("signin"), jwt.WithIssuedAt())
		secrets := map[any]any{hmacKey.ID: []byte(hmacKey.Secret)}
		find := func(token *jwt.Token) (any, error) { return secrets[token.Header["kid"]], nil }
		b.ReportAllocs()
		for b.Loop() {
			must(parser.ParseWithClaims(token, &jwt.RegisteredClaims{}, find))
		}
	})
}

// BenchmarkSign starts from ready claims.
func BenchmarkSign(b *testing.B) {
	claims := must(domain.NewClaims("user-123", start, signIn))
	b.Run("latchkey", func(b *testing.B) {
		keys := keySet(hmacKey)
		b.ReportAllocs()
		for b.Loop() {
			must(keys.Sign(claims, false, start))
		}
	})
	b.Run("golang-jwt", func(b *testing.B) {
		typed := typedClaims(claims.ID, start)
		b.ReportAllocs()
		for b.Loop() {
			signTyped(typed)
		}
	})
}

// BenchmarkIssue also reads the clock and draws a nonce.
func BenchmarkIssue(b *testing.B) {
	b.Run("latchkey", func(b *testing.B) {
		signer, ctx := domain.Signer{Keys: keySet(hmacKey), Clock: clock.System{}}, b.Context()
		b.ReportAllocs()
		for b.Loop() {
			must(signer.Token(ctx, "user-123", signIn))
		}
	})
	b.Run("golang-jwt", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			signTyped(typedClaims(domain.RandomText(22), time.Now()))
		}
	})
}

func typedClaims(id string, now time.Time) *jwt.RegisteredClaims {
	return &jwt.RegisteredClaims{
		Subject: "user-123", Audience: jwt.ClaimStrings{"signin"}, ID: id,
		IssuedAt: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(now.Add(domain.DefaultTTL)),
	}
}

func signTyped(claims *jwt.RegisteredClaims) string {
	token := jwt.NewWithClaims(jwt.SigningMethodHS256, claims)
	token.Header["kid"] = hmacKey.ID
	return must(token.SignedString([]byte(hmacKey.Secret)))
}

func TestVerifyAllocatesSixTimesAtMost(t *testing.T) {
	r := newRig(t, hmacKey)
	r.Nonces, r.Policy.Audience = memory.BlackholeNonces{}, "signin"
	token := r.issue(signIn)
	if n := testing.AllocsPerRun(1000, func() { must(r.Verify(t.Context(), token, domain.Request{})) }); n > 6 {
		t.Errorf("%v allocations", n)
	}
}
