package selfcare

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/app/service/internal/keyring"
	"github.com/latchkey-kit/latchkey/domain"
)

// Even an app that shares the signing key, and so can seal anything, cannot make the token of a new address.
func FuzzMoveToken(f *testing.F) {
	now := clock.NewManual(time.Unix(2e9, 0))
	ring, err := keyring.Open(f.Context(), memory.New(now, memory.Options{}).Ports().Keys, now, []domain.Secret{domain.Secret("the master secret of a test")})
	if err != nil {
		f.Fatal(err)
	}
	f.Add([]byte(`{"sub":"ann","to":"new@example.com"}`))
	f.Add([]byte(`{"sub":"ann","to":"new@example.com"}0123456789abcdef`))
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, content []byte) {
		m, keys := Manager{Ring: ring}, ring.Cached()
		read := func(plain []byte) (moveRequest, error) {
			token, _ := keys.Keys.Seal(purposeMove, plain, now.Now()) // the last case fails if this does
			return m.read(t.Context(), token)
		}
		if move, err := m.read(t.Context(), string(content)); err == nil {
			t.Fatalf("any text gave %+v", move)
		}
		if move, err := read(content); err == nil {
			t.Fatalf("a token without the tag gave %+v", move)
		}
		want := moveRequest{Owner: "ann", To: string([]rune(string(content[:min(len(content), 254)])))}
		plain, _ := json.Marshal(want)
		if move, err := read(append(plain, keys.Attempts.MoveTag(plain)...)); err != nil || move != want {
			t.Fatalf("got %+v, %v", move, err)
		}
	})
}
