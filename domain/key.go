package domain

import (
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// An Algorithm says how a key signs.
type Algorithm string

// The algorithms, by their JOSE names.
const (
	// HS256 is HMAC-SHA256. Whoever can verify can also sign.
	HS256 Algorithm = "HS256"
	// EdDSA is Ed25519. Others verify with [KeySet.JWKS]. It cannot encrypt a signed token.
	EdDSA Algorithm = "EdDSA"
)

const (
	minSecretBytes = 32
	maxKeyIDBytes  = 128
	newKeyIDLength = 12
	redactedText   = "[redacted]"
)

// A Secret is key material. It prints, logs and marshals as "[redacted]";
// convert it to []byte to store it.
type Secret []byte

// String hides the secret.
func (Secret) String() string { return redactedText }

// Format hides the secret from package fmt.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redactedText) }

// LogValue hides the secret from package slog.
func (Secret) LogValue() slog.Value { return slog.StringValue(redactedText) }

// MarshalText hides the secret from JSON and other encoders.
func (Secret) MarshalText() ([]byte, error) { return []byte(redactedText), nil }

// A Key is one member of a [KeySet].
type Key struct {
	// ID is public: signed tokens carry it as "kid".
	ID string
	// Algorithm is HS256 if empty.
	Algorithm Algorithm
	// Secret has 32 bytes or more. For EdDSA it is the 32-byte seed.
	Secret    Secret
	CreatedAt time.Time
	// ExpiresAt is when the key stops signing, or zero for never.
	// It verifies for as long as it is in the set.
	ExpiresAt time.Time
	// VerifyOnly keeps the key from signing.
	VerifyOnly bool
}

// GenerateKey returns a key with a random id and secret.
func GenerateKey(alg Algorithm, now time.Time) Key {
	if alg == "" {
		alg = HS256
	}
	secret := make(Secret, minSecretBytes)
	_, _ = rand.Read(secret) // never fails
	return Key{ID: RandomText(newKeyIDLength), Algorithm: alg, Secret: secret, CreatedAt: now}
}

func (k *Key) validate() error {
	switch {
	case k.ID == "" || len(k.ID) > maxKeyIDBytes:
		return fmt.Errorf("the id must have 1 to %d bytes", maxKeyIDBytes)
	case !utf8.ValidString(k.ID) || strings.ContainsFunc(k.ID, unicode.IsControl):
		return errors.New("the id must be UTF-8 without control characters")
	case k.Algorithm != HS256 && k.Algorithm != EdDSA:
		return errors.New("the algorithm must be HS256 or EdDSA")
	case k.Algorithm == EdDSA && len(k.Secret) != ed25519.SeedSize:
		return fmt.Errorf("an EdDSA secret must be the %d-byte seed", ed25519.SeedSize)
	case len(k.Secret) < minSecretBytes:
		return fmt.Errorf("the secret must have %d bytes or more", minSecretBytes)
	}
	return nil
}

func (k *Key) signsAt(now time.Time) bool {
	return !k.VerifyOnly && (k.ExpiresAt.IsZero() || now.Before(k.ExpiresAt))
}
