package domain_test

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"flag"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/domain"
)

var (
	start   = time.Unix(1790000000, 0).UTC()
	b64     = base64.RawURLEncoding
	hmacKey = domain.Key{ID: "hmac-key", Secret: bytes.Repeat([]byte("h"), 32), CreatedAt: start}
	edKey   = domain.Key{ID: "ed-key", Algorithm: domain.EdDSA, Secret: bytes.Repeat([]byte("e"), 32), CreatedAt: start}
)

const (
	plainHeader = `{"alg":"HS256","kid":"hmac-key"}`
	// liveClaims are the members that a payload needs to be in date at start.
	liveClaims = `"exp":1790000900,"iat":1790000000,"sub":"ann"`
)

// TestMain seeds the property tests. A -rapid.seed on the command line still wins.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// must is for steps that set a test up.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func keySet(keys ...domain.Key) *domain.KeySet { return must(domain.NewKeySet(keys...)) }

// A rig is a signer and a verifier that share keys and a clock.
type rig struct {
	domain.Verifier
	t     *testing.T
	keys  *domain.KeySet
	clock *clock.Manual
}

func newRig(t *testing.T, keys ...domain.Key) *rig {
	r := &rig{t: t, keys: keySet(keys...), clock: clock.NewManual(start)}
	r.Verifier = domain.Verifier{Keys: r.keys, Nonces: memory.NewNonces(r.clock), Clock: r.clock}
	return r
}

func (r *rig) issue(o domain.Options) string {
	return must(domain.Signer{Keys: r.keys, Clock: r.clock}.Token(r.t.Context(), "ann", o))
}

// expect verifies the token; want is nil or a bare reason.
func (r *rig) expect(token string, request domain.Request, want error) {
	r.t.Helper()
	_, err := r.Verify(r.t.Context(), token, request)
	wantVerdict(r.t, err, want)
}

func wantVerdict(t *testing.T, got, want error) {
	t.Helper()
	if got != want { //nolint:errorlint // a refusal must be bare
		t.Errorf("got %v, want %v", got, want)
	}
}

// mint signs any header and payload with HMAC, as another issuer might.
func mint(secret []byte, header, payload string) string {
	message := b64.EncodeToString([]byte(header)) + "." + b64.EncodeToString([]byte(payload))
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte(message))
	return message + "." + b64.EncodeToString(mac.Sum(nil))
}

func mintPayload(payload string) string { return mint(hmacKey.Secret, plainHeader, payload) }

func nestedArrays(depth int) string { return strings.Repeat("[", depth) + strings.Repeat("]", depth) }
