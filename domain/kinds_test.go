package domain_test

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// A tokenKind makes tokens of one format, whose length varies with size, and opens them.
type tokenKind struct {
	make func(size int) string
	open func(token string) error
}

// tokenKinds gives every format over one secret, so that only the formats keep them apart.
func tokenKinds(t *testing.T) map[string]tokenKind {
	r, ed := newRig(t, hmacKey), newRig(t, domain.Key{ID: hmacKey.ID, Algorithm: domain.EdDSA, Secret: hmacKey.Secret})
	signed := func(r *rig, encrypt bool) tokenKind {
		return tokenKind{
			func(size int) string {
				return r.issue(domain.Options{Audience: strings.Repeat("a", size), Encrypt: encrypt})
			},
			func(token string) error {
				_, err := r.Verify(t.Context(), token, domain.Request{})
				return err
			},
		}
	}
	compact := func(expires time.Time) tokenKind {
		return tokenKind{
			func(int) string { return must(r.keys.SignCompact(domain.NewID(domain.Home), expires, start)) },
			func(token string) error { return openCompact(r.keys, token) },
		}
	}
	sealed := func(p domain.Purpose) tokenKind {
		return tokenKind{
			func(size int) string { return must(r.keys.Seal(p, make([]byte, size), start)) },
			func(token string) error {
				_, err := r.keys.Unseal(p, token)
				return err
			},
		}
	}
	return map[string]tokenKind{
		"signed HS256": signed(r, false), "signed encrypted": signed(r, true), "EdDSA": signed(ed, false),
		"compact once": compact(start), "compact permanent": compact(time.Time{}),
		"handoff": sealed(domain.PurposeHandoff), "memento": sealed(domain.PurposeMemento), "code": sealed(domain.PurposeCode),
	}
}

func openCompact(keys *domain.KeySet, token string) error {
	c, err := domain.ParseCompact(token)
	if err != nil {
		return err
	}
	return keys.VerifyCompact(c)
}

func isRefusal(err error) bool {
	reason, ok := errors.AsType[domain.Reason](err)
	return ok && reason != domain.OK
}

func TestEveryOneCharacterChangeIsRefusedAndSpendsNothing(t *testing.T) {
	const characters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.+/=% \r\n\x00\xff"
	for name, kind := range tokenKinds(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			token := kind.make(1)
			refuse := func(changed string) {
				if changed != token && !isRefusal(kind.open(changed)) {
					t.Fatalf("%q was not refused; the original is %q", changed, token)
				}
			}
			for i := range len(token) + 1 {
				front, back := token[:i], token[min(i+1, len(token)):]
				refuse(front)
				refuse(front + back)
				for _, c := range []byte(characters) {
					refuse(front + string([]byte{c}) + back)
				}
				for _, inserted := range []string{"A", "0", "+", "=", ".", " ", "\r", "\n", "\r\n"} {
					refuse(front + inserted + token[i:])
				}
			}
			wantVerdict(t, kind.open(token), nil)
		})
	}
}

func TestTokensSurviveMailClients(t *testing.T) {
	shape := regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]*[A-Za-z0-9]$`)
	for name, kind := range tokenKinds(t) {
		for i := range 600 {
			if token := kind.make(i % 3); !shape.MatchString(token) {
				t.Fatalf("%s: %s", name, token)
			}
		}
	}
}

func TestNothingMadeForOnePurposeOpensAsAnother(t *testing.T) {
	kinds := tokenKinds(t)
	for madeAs, maker := range kinds {
		for openedAs, opener := range kinds {
			sameFormat := strings.Fields(madeAs)[0] == strings.Fields(openedAs)[0]
			if err := opener.open(maker.make(40)); sameFormat && err != nil || !sameFormat && !isRefusal(err) {
				t.Errorf("%s opened as %s: %v", madeAs, openedAs, err)
			}
		}
	}
}

func TestEachPurposeHasItsOwnMACKey(t *testing.T) {
	keys := keySet(edKey, hmacKey)
	token := must(keys.SignCompact("id", time.Time{}, start))
	if must(domain.ParseCompact(token)).SignedWith(hmacKey.Secret) {
		t.Error("a compact token is signed with the raw secret")
	}
	seen := map[string]bool{strings.TrimPrefix(token, "id.permanent."): true}
	for _, keyID := range []string{hmacKey.ID, edKey.ID} {
		for _, p := range []domain.Purpose{domain.PurposeCode, domain.PurposeHandoff, "compact", "../compact"} {
			mac := fmt.Sprintf("%x", must(keys.MAC(p, keyID, []byte("id.permanent"))))
			if seen[mac] {
				t.Errorf("%s under %s shares its key", p, keyID)
			}
			seen[mac] = true
		}
	}
	_, err := keys.Seal("", nil, start)
	wantNoVerdict(t, err)
}

const sealedDraft = "1pxE86BcSAAECAwQFBgcICQoL7Aw8WSVNbfysUEXnqJ6NYnGlCrU7z"

// The values come from Python's cryptography package, following docs/token-formats.md.
func TestDerivedFormatsNeverChange(t *testing.T) {
	keys := keySet(hmacKey)
	if got := must(keys.SignCompact("link-1", start.Add(999*time.Millisecond), start)); got != "link-1.1790000000.4cc8553e9480ee2e995da3c39a63db1a428d687136557f5a064cb406e8a9272d" {
		t.Errorf("compact token = %s", got)
	}
	if got := must(keys.MAC(domain.PurposeCode, hmacKey.ID, []byte("123456"))); fmt.Sprintf("%x", got) != "a3d52443d67c80c728ff3b91f813c986a204742dd257d57685646bb2ef226458" {
		t.Errorf("MAC = %x", got)
	}
	if got, err := keys.Unseal(domain.PurposeMemento, sealedDraft); string(got) != "draft" {
		t.Errorf("unsealed %q, %v", got, err)
	}
}

func TestSealingHasNoSizeLimitAndNeverRepeats(t *testing.T) {
	keys, plaintext := keySet(edKey), bytes.Repeat([]byte("x"), 100_000)
	sealed := must(keys.Seal(domain.PurposeMemento, plaintext, start))
	if strings.Contains(sealed, ".") || sealed == must(keys.Seal(domain.PurposeMemento, plaintext, start)) {
		t.Error("sealed text has a dot, or came out twice")
	}
	if !bytes.Equal(must(keys.Unseal(domain.PurposeMemento, sealed)), plaintext) {
		t.Error("the plaintext changed")
	}
}

func TestCompactTokensRefuseUnsoundParts(t *testing.T) {
	keys := keySet(hmacKey)
	for id, expires := range map[string]time.Time{
		"": start, "a.b": start, "a/b": start, strings.Repeat("a", 129): start, "early": time.Unix(0, 0), "late": start.AddDate(8000, 0, 0),
	} {
		_, err := keys.SignCompact(id, expires, start)
		wantNoVerdict(t, err)
	}
	for _, expires := range []string{"", "0", "-1", "+1", "01", "1e3", "Permanent", "253402300800", "-62135596800"} {
		_, err := domain.ParseCompact("id." + expires + "." + strings.Repeat("0", 64))
		wantVerdict(t, err, domain.MalformedToken)
	}
	extended := must(domain.ParseCompact(must(keys.SignCompact("id", start, start))))
	extended.ExpiresAt = time.Time{}
	wantVerdict(t, keys.VerifyCompact(extended), domain.SignatureMismatch)
	wantVerdict(t, keys.VerifyCompact(domain.Compact{ID: "id"}), domain.SignatureMismatch)
}
