package bench_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/domain"
)

// Both libraries make a fresh jti, read the real clock, and check the signature, the times and the audience.
func BenchmarkTokens(b *testing.B) {
	ctx, key := b.Context(), domain.GenerateKey(domain.HS256, time.Now())
	keys, err := domain.NewKeySet(key)
	ok(b, err)
	signer := domain.Signer{Keys: keys, Clock: clock.System{}}
	verifier := domain.Verifier{Keys: keys, Clock: clock.System{}, Nonces: memory.BlackholeNonces{}, Policy: domain.Policy{Audience: "signin"}}
	token, err := signer.Token(ctx, "user-123", domain.Options{Audience: "signin"})
	ok(b, err)
	parser := jwt.NewParser(jwt.WithValidMethods([]string{"HS256"}), jwt.WithAudience("signin"), jwt.WithIssuedAt(), jwt.WithExpirationRequired())
	secrets := map[any]any{key.ID: []byte(key.Secret)}

	verify := func() error {
		_, err := verifier.Verify(ctx, token, domain.Request{})
		return err
	}
	rate := func(work func() error) func() float64 {
		return func() float64 {
			const times = 50_000
			began := time.Now()
			for range times {
				if err := work(); err != nil {
					b.Fatal(err)
				}
			}
			return times / time.Since(began).Seconds()
		}
	}
	rates := interleave(rate(verify), rate(func() error {
		_, err := parser.ParseWithClaims(token, &jwt.RegisteredClaims{}, func(t *jwt.Token) (any, error) { return secrets[t.Header["kid"]], nil })
		return err
	}), rate(func() error {
		_, err := signer.Token(ctx, "user-123", domain.Options{Audience: "signin"})
		return err
	}), rate(func() error {
		now := time.Now()
		made := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.RegisteredClaims{
			Subject: "user-123", Audience: jwt.ClaimStrings{"signin"}, ID: domain.RandomText(22),
			IssuedAt: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(now.Add(domain.DefaultTTL)),
		})
		made.Header["kid"] = key.ID
		_, err := made.SignedString(secrets[key.ID])
		return err
	}))
	compare("Verify a token", rates[0], rates[1], 4)
	compare("Sign a token", rates[2], rates[3], 3)
	fmt.Printf("Allocations to verify: %.0f (target: at most 6)\n", testing.AllocsPerRun(1000, func() { ok(b, verify()) }))
}
