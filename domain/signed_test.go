package domain_test

import (
	"errors"
	"net/netip"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/domain"
)

const encryptedHeader = `{"alg":"HS256","enc":"A256GCM","kid":"hmac-key"}`

func TestTheSignatureIsCheckedBeforeThePayloadIsRead(t *testing.T) {
	r := newRig(t, hmacKey)
	undecryptable := `{"ct":"AAAA","iv":"AAAAAAAAAAAAAAAA","tag":"AAAAAAAAAAAAAAAAAAAAAA"}`
	for _, c := range []struct {
		header, payload string
		ifAuthentic     error
	}{
		{plainHeader, "not JSON", domain.MalformedPayload},
		{encryptedHeader, "not JSON", domain.MalformedPayload},
		{encryptedHeader, "{" + liveClaims + "}", domain.MalformedPayload},
		{encryptedHeader, `{"ct":"","iv":"","tag":""}`, domain.DecryptFailed},
		{encryptedHeader, undecryptable, domain.DecryptFailed},
	} {
		r.expect(mint(hmacKey.Secret, c.header, c.payload), domain.Request{}, c.ifAuthentic)
		r.expect(mint(edKey.Secret, c.header, c.payload), domain.Request{}, domain.SignatureMismatch)
	}
}

func TestTheSignatureCoversTheReceivedBytes(t *testing.T) {
	segments := strings.Split(mintPayload("{"+liveClaims+"}"), ".")
	segments[1] = b64.EncodeToString([]byte("{ " + liveClaims + "}"))
	newRig(t, hmacKey).expect(strings.Join(segments, "."), domain.Request{}, domain.SignatureMismatch)
}

func TestEncryptionNeverDropsToSignedOnly(t *testing.T) {
	token, err := keySet(hmacKey, edKey).Sign(domain.Claims{Subject: "ann"}, true, start)
	if token != "" || !errors.Is(err, domain.EncryptionUnavailable) {
		t.Errorf("got %q, %v", token, err)
	}
}

func TestEncryptionHidesTheClaimsAndIsTiedToTheHeader(t *testing.T) {
	long := domain.Key{ID: hmacKey.ID, Secret: []byte(string(hmacKey.Secret) + " and more")}
	token := newRig(t, long).issue(domain.Options{Encrypt: true, Audience: "private"})
	payload := string(must(b64.DecodeString(strings.Split(token, ".")[1])))
	if strings.Contains(payload, "private") {
		t.Errorf("payload = %s", payload)
	}
	// The two keys share their first 32 bytes, which are the AES key.
	r := newRig(t, hmacKey)
	r.expect(mint(hmacKey.Secret, encryptedHeader, payload), domain.Request{}, nil)
	r.expect(mint(hmacKey.Secret, " "+encryptedHeader, payload), domain.Request{}, domain.DecryptFailed)
}

func TestUnsoundHeadersAreRefused(t *testing.T) {
	for _, header := range []string{
		`[]`, `null`, `{"kid":"hmac-key"}`, `{"alg":"hs256","kid":"hmac-key"}`, `{"ALG":"HS256","kid":"hmac-key"}`,
		`{"alg":"HS256","kid":7}`, `{"alg":"none","alg":"HS256","kid":"hmac-key"}`, plainHeader + "x",
		`{"alg":"HS256","kid":"hmac-key","enc":{}}`, `{"alg":"HS256","kid":"hmac-key","crit":["b64"]}`,
	} {
		t.Run(header, func(t *testing.T) {
			newRig(t, hmacKey).expect(mint(hmacKey.Secret, header, "{"+liveClaims+"}"), domain.Request{}, domain.MalformedHeader)
		})
	}
}

func TestTypicalTokensMeetTheSizeTargets(t *testing.T) {
	options := domain.Options{
		Audience: "signin", ReturnTo: "/dashboard",
		Bind: domain.Binding{Path: "/auth/callback", Host: "app.example.com", IP: netip.MustParsePrefix("203.0.113.0/24")},
	}
	claims := must(domain.NewClaims("ann.example@example.com", start, options))
	for _, c := range []struct {
		alg     domain.Algorithm
		encrypt bool
		limit   int
	}{{domain.HS256, false, 512}, {domain.EdDSA, false, 512}, {domain.HS256, true, 768}} {
		if token := must(keySet(domain.GenerateKey(c.alg, start)).Sign(claims, c.encrypt, start)); len(token) > c.limit {
			t.Errorf("%+v: %d bytes", c, len(token))
		}
	}
}

func TestTheLengthLimitHoldsBothWays(t *testing.T) {
	r := newRig(t, hmacKey)
	longest := 0
	for _, size := range []int{2900, 2959, 2960, 2961, 2962, 2963, 2964, 2965, 2966, 2967, 3000, 9000} {
		claims := domain.Claims{Subject: strings.Repeat("a", size), IssuedAt: start.Unix(), ExpiresAt: start.Unix()}
		minted := mintPayload(string(must(claims.Canonical())))
		token, err := r.keys.Sign(claims, false, start)
		if len(minted) > domain.MaxTokenBytes {
			wantVerdict(t, err, domain.ErrTokenTooLong)
			r.expect(minted, domain.Request{}, domain.MalformedToken)
			continue
		}
		r.expect(token, domain.Request{}, nil)
		longest = len(token)
	}
	if longest != domain.MaxTokenBytes {
		t.Errorf("the longest token had %d bytes", longest)
	}
}
