package domain

import (
	"context"
	"errors"
	"fmt"
)

// A Signer issues signed tokens and links. Both fields are required. It is safe for concurrent use.
type Signer struct {
	Keys  KeySource
	Clock Clock
}

// Token returns a token for subject.
func (s Signer) Token(ctx context.Context, subject string, o Options) (string, error) {
	keys, err := keysInForce(ctx, s.Keys, s.Clock)
	if err != nil {
		return "", err
	}
	now := s.Clock.Now()
	claims, err := NewClaims(subject, now, o)
	if err != nil {
		return "", err
	}
	return keys.Sign(claims, o.Encrypt, now)
}

// URL returns baseURL with a token for subject added to its query.
func (s Signer) URL(ctx context.Context, baseURL, subject string, o Options) (string, error) {
	token, err := s.Token(ctx, subject, o)
	if err != nil {
		return "", err
	}
	return AddToURL(baseURL, o.Param, token)
}

// keysInForce loads the keys, once it has seen what a Signer and a Verifier both need.
func keysInForce(ctx context.Context, source KeySource, clock Clock) (*KeySet, error) {
	if source == nil || clock == nil {
		return nil, errors.New("both Keys and Clock must be set")
	}
	keys, err := source.Keys(ctx)
	if err != nil {
		return nil, fmt.Errorf("load the keys: %w", err)
	}
	if keys == nil {
		return nil, errors.New("load the keys: the source has no key set")
	}
	return keys, nil
}
