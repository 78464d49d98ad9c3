package domain_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

func TestNewKeySetRefusesUnsoundKeys(t *testing.T) {
	secret := hmacKey.Secret
	for name, key := range map[string]domain.Key{
		"no id":             {Secret: secret},
		"long id":           {ID: strings.Repeat("k", 129), Secret: secret},
		"id with a newline": {ID: "a\nb", Secret: secret},
		"id not UTF-8":      {ID: "\xff", Secret: secret},
		"id in use":         {ID: edKey.ID, Secret: secret},
		"short secret":      {ID: "k", Secret: secret[:31]},
		"long seed":         {ID: "k", Algorithm: domain.EdDSA, Secret: make([]byte, 64)},
		"other algorithm":   {ID: "k", Algorithm: "none", Secret: secret},
	} {
		if _, err := domain.NewKeySet(edKey, key); err == nil || !strings.HasPrefix(err.Error(), "key 2: ") {
			t.Errorf("%s: got %v, want an error that names key 2", name, err)
		}
	}
}

func TestTheNewestUsableKeySigns(t *testing.T) {
	key := func(id string, age time.Duration, expires time.Time, verifyOnly bool) domain.Key {
		return domain.Key{ID: id, Secret: hmacKey.Secret, CreatedAt: start.Add(-age), ExpiresAt: expires, VerifyOnly: verifyOnly}
	}
	var never time.Time
	old := key("old", time.Hour, never, false)
	for want, keys := range map[string][]domain.Key{
		"newer":    {key("newer", 0, never, false), old},
		"tie":      {old, key("tie", time.Hour, never, false)},
		"expiring": {old, key("expiring", 0, start.Add(time.Second), false)},
		"old":      {old, key("imported", 0, never, true), key("expired", 0, start, false)},
		"":         {key("imported", 0, never, true), key("expired", 0, start, false)},
	} {
		if got, err := keySet(keys...).SigningKey(start); got.ID != want || (err != nil) != (want == "") {
			t.Errorf("got %q, %v, want %q", got.ID, err, want)
		}
	}
}

func TestRotationKeepsTokensUntilTheirKeyIsRemoved(t *testing.T) {
	for _, alg := range []domain.Algorithm{domain.HS256, domain.EdDSA} {
		old, next := domain.GenerateKey(alg, start), domain.GenerateKey("", start.Add(time.Minute))
		before := keySet(old)
		claims := must(domain.NewClaims("ann", start, domain.Options{}))
		signed := must(before.Sign(claims, false, start))
		compact := must(domain.ParseCompact(must(before.SignCompact("id", time.Time{}, start))))
		sealed := must(before.Seal(domain.PurposeHandoff, []byte("x"), start))
		mac := must(before.MAC(domain.PurposeCode, old.ID, []byte("x")))

		old.ExpiresAt, old.VerifyOnly = start, true
		during, after := keySet(next, old), keySet(next)
		for keys, want := range map[*domain.KeySet][2]error{during: {}, after: {domain.UnknownKID, domain.SignatureMismatch}} {
			_, _, err := keys.Decode(signed)
			wantVerdict(t, err, want[0])
			_, err = keys.Unseal(domain.PurposeHandoff, sealed)
			wantVerdict(t, err, want[0])
			again, err := keys.MAC(domain.PurposeCode, old.ID, []byte("x"))
			wantVerdict(t, err, want[0])
			if err == nil && !bytes.Equal(again, mac) {
				t.Error("rotation changed a MAC")
			}
			wantVerdict(t, keys.VerifyCompact(compact), want[1])
		}
		if _, keyID, err := after.Decode(must(during.Sign(claims, false, start))); keyID != next.ID || err != nil {
			t.Errorf("signed by %q, %v, want the new key", keyID, err)
		}
	}
}

func TestAKeySetSharesNoMemory(t *testing.T) {
	key := hmacKey
	key.Secret = slices.Clone(key.Secret)
	r := newRig(t, key)
	clear(key.Secret)
	clear(must(r.keys.SigningKey(start)).Secret)
	r.expect(mintPayload("{"+liveClaims+"}"), domain.Request{}, nil)
}

func TestAnEmptyKeySetFailsClosed(t *testing.T) {
	keys := keySet()
	_, signErr := keys.Sign(domain.Claims{Subject: "ann"}, false, start)
	_, compactErr := keys.SignCompact("id", start, start)
	_, sealErr := keys.Seal(domain.PurposeCode, nil, start)
	for _, err := range []error{signErr, compactErr, sealErr} {
		wantNoVerdict(t, err)
	}
	if got := string(keys.JWKS()); got != `{"keys":[]}` {
		t.Errorf("JWKS = %s", got)
	}
}

func TestSecretsAreNeverShown(t *testing.T) {
	keys := keySet(hmacKey, edKey)
	for _, value := range []any{hmacKey.Secret, &hmacKey.Secret, hmacKey, &hmacKey, []domain.Key{edKey}, keys, *keys, domain.Signer{Keys: keys}} {
		var text, structured bytes.Buffer
		slog.New(slog.NewTextHandler(&text, nil)).Info("", "value", value)
		slog.New(slog.NewJSONHandler(&structured, nil)).Info("", "value", value)
		shown := []string{text.String(), structured.String(), string(must(json.Marshal(value)))}
		for _, verb := range strings.Fields("%v %+v %#v %s %q %x %X %d %c %b %o %U %t %e %3.1s") {
			shown = append(shown, fmt.Sprintf(verb, value))
		}
		for _, output := range shown {
			if !strings.Contains(output, "[redacted]") || showsSecret(output) {
				t.Errorf("%T shows as %s", value, output)
			}
		}
	}
	// fmt calls no methods on an unexported field.
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x"} {
		if output := fmt.Sprintf(verb, struct{ keys domain.KeySet }{*keys}); showsSecret(output) {
			t.Errorf("a set in a private field shows as %s", output)
		}
	}
}

func showsSecret(output string) bool {
	forms := []string{"hhhh", "68686868", "104 104 104", "0x68, 0x68", "aGhoaGho", "eeeeeeee", "65656565", "101 101 101", "0x65, 0x65", "ZWVlZWVl"}
	return slices.ContainsFunc(forms, func(form string) bool { return strings.Contains(output, form) })
}
