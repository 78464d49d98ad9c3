package domain_test

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// FuzzSignedToken checks that nothing decodes but the one spelling of what the key signed.
func FuzzSignedToken(f *testing.F) {
	keys, vectors := signedVectors(f)
	for _, v := range vectors {
		f.Add(v.Token)
	}
	set := keySet(keys...)
	f.Fuzz(func(t *testing.T, token string) {
		_, keyID, err := set.Decode(token)
		if isRefusal(err) {
			return
		}
		segments := strings.Split(token, ".")
		header, payload := must(b64.DecodeString(segments[0])), must(b64.DecodeString(segments[1]))
		for _, key := range keys {
			if key.ID == keyID && err == nil && mint(key.Secret, string(header), string(payload)) == token {
				return
			}
		}
		t.Fatalf("%q was not refused: %v", token, err)
	})
}

// FuzzAuthenticToken signs its input, to reach the parsers behind the signature check.
func FuzzAuthenticToken(f *testing.F) {
	keys := keySet(hmacKey)
	claims := must(domain.NewClaims("ann", start, domain.Options{ReturnTo: "/a", Bind: domain.Binding{Path: "/*", Host: "a"}}))
	for _, encrypt := range []bool{false, true} {
		segments := strings.Split(must(keys.Sign(claims, encrypt, start)), ".")
		f.Add(string(must(b64.DecodeString(segments[0]))), string(must(b64.DecodeString(segments[1]))))
	}
	f.Fuzz(func(t *testing.T, header, payload string) {
		claims, _, err := keys.Decode(mint(hmacKey.Secret, header, payload))
		if err == nil {
			err = claims.Check(start, domain.Policy{}, domain.Request{Path: "/a", Host: "a:1"})
		}
		if !isRefusal(err) && (err != nil || claims.Subject == "" || !claims.NonceUntil().After(start)) {
			t.Fatalf("got %+v, %v", claims, err)
		}
	})
}

func FuzzCompactToken(f *testing.F) {
	keys := keySet(hmacKey)
	f.Add(must(keys.SignCompact("a-_1", start, start)))
	f.Add(must(keys.SignCompact("b", time.Time{}, start)))
	f.Add("a.01." + strings.Repeat("A", 64))
	f.Fuzz(func(t *testing.T, token string) {
		c, err := domain.ParseCompact(token)
		if err != nil {
			wantVerdict(t, err, domain.MalformedToken)
			return
		}
		expires := "permanent"
		if !c.ExpiresAt.IsZero() {
			expires = strconv.FormatInt(c.ExpiresAt.Unix(), 10)
		}
		if want := fmt.Sprintf("%s.%s.%s", c.ID, expires, strings.ToLower(token[len(token)-64:])); token != want {
			t.Fatalf("%q is a second spelling of %q", token, want)
		}
		if genuine := token == must(keys.SignCompact(c.ID, c.ExpiresAt, start)); genuine != (keys.VerifyCompact(c) == nil) {
			t.Fatalf("%q: genuine is %v, but the verdict differs", token, genuine)
		}
	})
}

func FuzzSealedText(f *testing.F) {
	keys := keySet(hmacKey)
	for _, seed := range []string{sealedDraft, sealedDraft[:48] + "z", "1z", "1", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := keys.Unseal(domain.PurposeMemento, text); isRefusal(err) == (text == sealedDraft) {
			t.Fatalf("%q: %v", text, err)
		}
		sealed := must(keys.Seal(domain.PurposeHandoff, []byte(text), start))
		if !bytes.Equal(must(keys.Unseal(domain.PurposeHandoff, sealed)), []byte(text)) {
			t.Fatalf("%q did not come back", text)
		}
	})
}
