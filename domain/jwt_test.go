package domain_test

import (
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/latchkey-kit/latchkey/domain"
)

func jwtParser(alg domain.Algorithm) *jwt.Parser {
	return jwt.NewParser(jwt.WithValidMethods([]string{string(alg)}), jwt.WithAudience("signin"),
		jwt.WithExpirationRequired(), jwt.WithIssuedAt(), jwt.WithTimeFunc(func() time.Time { return start }))
}

func TestGolangJWTAcceptsOurTokens(t *testing.T) {
	var jwks struct{ Keys []map[string]string }
	wantVerdict(t, json.Unmarshal(keySet(hmacKey, edKey).JWKS(), &jwks), nil)
	if len(jwks.Keys) != 1 || len(jwks.Keys[0]) != 6 {
		t.Fatalf("the JWKS must hold one public key and no more: %v", jwks)
	}
	fromJWKS := func(token *jwt.Token) (any, error) {
		key := jwks.Keys[0]
		if key["kid"] != token.Header["kid"] || key["kty"] != "OKP" || key["crv"] != "Ed25519" || key["alg"] != "EdDSA" {
			return nil, errors.New("no such key")
		}
		return ed25519.PublicKey(must(b64.DecodeString(key["x"]))), nil
	}
	sharedSecret := func(*jwt.Token) (any, error) { return []byte(hmacKey.Secret), nil }

	for alg, c := range map[domain.Algorithm]struct {
		key  domain.Key
		find jwt.Keyfunc
	}{domain.HS256: {hmacKey, sharedSecret}, domain.EdDSA: {edKey, fromJWKS}} {
		token := newRig(t, c.key).issue(domain.Options{Audience: "signin", ReturnTo: "/é?a=<b>"})
		var claims jwt.RegisteredClaims
		if _, err := jwtParser(alg).ParseWithClaims(token, &claims, c.find); err != nil || claims.Subject != "ann" || claims.ID == "" {
			t.Errorf("%s: %+v, %v", alg, claims, err)
		}
	}
}

func signWithJWT(method jwt.SigningMethod, key any, header map[string]any) string {
	token := jwt.NewWithClaims(method, jwt.MapClaims{"iss": "elsewhere", "sub": "ann", "iat": start.Unix(), "exp": start.Unix() + 60})
	for name, value := range header {
		token.Header[name] = value
	}
	return must(token.SignedString(key))
}

func TestTheKeyDecidesTheAlgorithm(t *testing.T) {
	private := ed25519.NewKeyFromSeed(edKey.Secret)
	public := []byte(private.Public().(ed25519.PublicKey))
	for name, c := range map[string]struct {
		method jwt.SigningMethod
		key    any
		keyID  string
		want   error
	}{
		"HS256 as meant":            {jwt.SigningMethodHS256, []byte(hmacKey.Secret), hmacKey.ID, nil},
		"EdDSA as meant":            {jwt.SigningMethodEdDSA, private, edKey.ID, nil},
		"public key as HMAC secret": {jwt.SigningMethodHS256, public, edKey.ID, domain.MalformedHeader},
		"seed as HMAC secret":       {jwt.SigningMethodHS256, []byte(edKey.Secret), edKey.ID, domain.MalformedHeader},
		"HMAC secret as seed":       {jwt.SigningMethodEdDSA, ed25519.NewKeyFromSeed(hmacKey.Secret), hmacKey.ID, domain.MalformedHeader},
		"HS512":                     {jwt.SigningMethodHS512, []byte(hmacKey.Secret), hmacKey.ID, domain.MalformedHeader},
		"none":                      {jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, hmacKey.ID, domain.MalformedToken},
	} {
		t.Run(name, func(t *testing.T) {
			newRig(t, hmacKey, edKey).expect(signWithJWT(c.method, c.key, map[string]any{"kid": c.keyID}), domain.Request{}, c.want)
		})
	}
	r := newRig(t, edKey)
	r.expect(mint(public, `{"alg":"EdDSA","kid":"ed-key"}`, "{"+liveClaims+"}"), domain.Request{}, domain.SignatureMismatch)
	r.expect(signWithJWT(jwt.SigningMethodEdDSA, private, map[string]any{"kid": edKey.ID, "enc": "A256GCM"}), domain.Request{}, domain.EncryptionUnavailable)

	published := domain.Key{ID: "published", Secret: public}
	for _, keys := range [][]domain.Key{{edKey, published}, {published, edKey}} {
		if _, err := domain.NewKeySet(keys...); err == nil {
			t.Error("a set took a public key as an HMAC secret")
		}
	}
}
