package domain

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
)

const tokenDigestBytes = 8

var errNoNonceStore = errors.New("a one-time token needs a nonce store: set Nonces")

// A Verifier accepts signed tokens. It is safe for concurrent use.
type Verifier struct {
	// Keys and Clock are required. Without Nonces, a one-time token is an error.
	Keys   KeySource
	Nonces NonceStore
	Clock  Clock
	Policy Policy
	// Param is the query parameter that VerifyURL reads; [DefaultParam] if empty.
	Param string
	// OnEvent, if set, hears the outcome of each verification before it is returned.
	OnEvent func(ctx context.Context, event Event)
}

// An Event is the outcome of one verification. It holds no token, and is safe to log.
type Event struct {
	// Reason is [OK] or why the token was refused. It is empty if there was no verdict.
	Reason Reason
	// Err is why there was no verdict, such as an outage.
	Err error
	// Digest is the start of the token's SHA-256 in hex, to tell tokens apart.
	Digest string
	// KeyID is set if the token names one of our keys.
	KeyID string
	// Subject, Audience and ID are the token's, if it is authentic.
	Subject  string
	Audience string
	ID       string
}

// Verify checks a token and, if it is one-time, spends it. The spend comes last,
// so a refused token stays usable. A refusal is a [Reason]; any other error
// means that there is no verdict. With either, the claims are zero.
func (v Verifier) Verify(ctx context.Context, token string, request Request) (Claims, error) {
	claims, keyID, err := v.verify(ctx, token, request)
	v.report(ctx, token, keyID, &claims, err)
	if err != nil {
		return Claims{}, err
	}
	return claims, nil
}

// VerifyURL verifies the token in a URL's query.
// The URL supplies the path and host that request leaves empty.
func (v Verifier) VerifyURL(ctx context.Context, rawURL string, request Request) (Claims, error) {
	token, shown, err := FromURL(rawURL, v.Param)
	if err != nil {
		v.report(ctx, "", "", &Claims{}, err)
		return Claims{}, err
	}
	request.Path = cmp.Or(request.Path, shown.Path)
	request.Host = cmp.Or(request.Host, shown.Host)
	return v.Verify(ctx, token, request)
}

// verify returns the claims of an authentic token even when it refuses it.
func (v *Verifier) verify(ctx context.Context, token string, request Request) (claims Claims, keyID string, err error) {
	keys, err := keysInForce(ctx, v.Keys, v.Clock)
	if err != nil {
		return Claims{}, "", err
	}
	claims, keyID, err = keys.Decode(token)
	if err == nil {
		err = claims.Check(v.Clock.Now(), v.Policy, request)
	}
	if err == nil && claims.ID != "" {
		err = v.spend(ctx, &claims)
	}
	return claims, keyID, err
}

func (v *Verifier) spend(ctx context.Context, claims *Claims) error {
	if v.Nonces == nil {
		return errNoNonceStore
	}
	until := claims.NonceUntil()
	switch first, err := v.Nonces.Consume(ctx, claims.ID, until); {
	case err != nil:
		return fmt.Errorf("spend the nonce: %w", err)
	case !first:
		return Replayed
	case !v.Clock.Now().Before(until):
		// An earlier mark may have lapsed while we waited for the store, so "first" proves nothing.
		return TokenExpired
	}
	return nil
}

func (v *Verifier) report(ctx context.Context, token, keyID string, claims *Claims, err error) {
	if v.OnEvent == nil {
		return
	}
	event := Event{KeyID: keyID, Subject: claims.Subject, Audience: claims.Audience, ID: claims.ID}
	if token != "" {
		sum := sha256.Sum256([]byte(token))
		event.Digest = hex.EncodeToString(sum[:tokenDigestBytes])
	}
	if err == nil {
		event.Reason = OK
	} else if !errors.As(err, &event.Reason) {
		event.Err = err
	}
	v.OnEvent(ctx, event)
}
