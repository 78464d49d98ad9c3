package domain

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"
)

var errNoSigningKey = errors.New("no key can sign: add one that is neither expired nor verify-only")

// A KeySet holds the keys in force: one signs and all verify. It never changes,
// so rotate by making another. It is safe for concurrent use, and prints, logs
// and marshals as "[redacted]".
type KeySet struct {
	newestFirst []*readyKey
	byID        map[string]*readyKey
	bySealTag   map[sealTag]*readyKey
	// byHeader spares the parsing of every header that we write ourselves.
	byHeader map[string]tokenHeader
}

// NewKeySet checks and copies the keys. The newest that is neither expired nor
// VerifyOnly signs; of two made at the same time, the later argument does.
func NewKeySet(keys ...Key) (*KeySet, error) {
	s := &KeySet{
		byID:      make(map[string]*readyKey),
		bySealTag: make(map[sealTag]*readyKey),
		byHeader:  make(map[string]tokenHeader),
	}
	for i, key := range keys {
		if err := s.add(key); err != nil {
			return nil, fmt.Errorf("key %d: %w", i+1, err)
		}
	}
	slices.Reverse(s.newestFirst)
	slices.SortStableFunc(s.newestFirst, func(a, b *readyKey) int { return b.CreatedAt.Compare(a.CreatedAt) })
	return s, nil
}

func (s *KeySet) add(key Key) error {
	k, err := newReadyKey(key)
	if err != nil {
		return err
	}
	for _, other := range s.newestFirst {
		switch {
		case other.sealTag == k.sealTag:
			return errors.New("its id is already in use")
		case bytes.Equal(other.public, k.Secret) || bytes.Equal(k.public, other.Secret):
			return errors.New("a public key cannot serve as a secret")
		}
	}
	s.newestFirst = append(s.newestFirst, k)
	s.byID[k.ID] = k
	s.bySealTag[k.sealTag] = k
	s.byHeader[k.plainHeader] = tokenHeader{key: k}
	s.byHeader[k.encryptedHeader] = tokenHeader{key: k, encrypted: true}
	return nil
}

// Keys returns the set itself, which makes it a [KeySource].
func (s *KeySet) Keys(context.Context) (*KeySet, error) { return s, nil }

// SigningKey returns a copy of the key that signs at now.
func (s *KeySet) SigningKey(now time.Time) (Key, error) {
	k, err := s.signerAt(now)
	if err != nil {
		return Key{}, err
	}
	key := *k.Key
	key.Secret = slices.Clone(key.Secret)
	return key, nil
}

func (s *KeySet) signerAt(now time.Time) (*readyKey, error) {
	for _, k := range s.newestFirst {
		if k.signsAt(now) {
			return k, nil
		}
	}
	return nil, errNoSigningKey
}

// JWKS returns the public halves of the Ed25519 keys as a JSON Web Key Set, newest first.
func (s *KeySet) JWKS() []byte {
	keys := []map[string]string{}
	for _, k := range s.newestFirst {
		if k.Algorithm == EdDSA {
			keys = append(keys, map[string]string{
				"alg": string(EdDSA), "crv": "Ed25519", "kid": k.ID, "kty": "OKP", "use": "sig",
				"x": base64URL.EncodeToString(k.public),
			})
		}
	}
	document, _ := json.Marshal(map[string][]map[string]string{"keys": keys}) // strings always marshal
	return document
}

// Format hides the keys from package fmt.
func (KeySet) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redactedText) }

// LogValue hides the keys from package slog.
func (KeySet) LogValue() slog.Value { return slog.StringValue(redactedText) }

// MarshalText hides the keys from JSON and other encoders.
func (KeySet) MarshalText() ([]byte, error) { return []byte(redactedText), nil }
