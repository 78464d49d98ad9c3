package domain

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	compactPermanent  = "permanent"
	maxCompactIDBytes = 128
)

var errCompactID = fmt.Errorf(`a compact token's id must be 1 to %d letters, digits, "-" or "_"`, maxCompactIDBytes)

// A Compact is a parsed compact token, "id.expires.signature". Trust its fields
// only after [KeySet.VerifyCompact] or [Compact.SignedWith].
type Compact struct {
	ID string
	// ExpiresAt is zero for a permanent token.
	ExpiresAt time.Time
	// signature is a pointer so that printing a Compact does not give the token away.
	signature *[sha256.Size]byte
}

// SignCompact returns a compact token. Its expiry is cut to the second; zero means permanent.
func (s *KeySet) SignCompact(id string, expires, now time.Time) (string, error) {
	if !isCompactID(id) {
		return "", errCompactID
	}
	if !expires.IsZero() && !isCompactExpiry(expires.Unix()) {
		return "", fmt.Errorf("a compact token must expire between 1970 and 9999, not in %d", expires.Year())
	}
	key, err := s.signerAt(now)
	if err != nil {
		return "", err
	}
	message := Compact{ID: id, ExpiresAt: expires}.message()
	signature := key.compactMAC.sum(message)
	return string(hex.AppendEncode(append(message, '.'), signature[:])), nil
}

// ParseCompact splits a compact token, or returns [MalformedToken]. It authenticates nothing.
func ParseCompact(token string) (Compact, error) {
	id, rest, _ := strings.Cut(token, ".")
	expires, signatureText, _ := strings.Cut(rest, ".")
	if !isCompactID(id) || len(signatureText) != hex.EncodedLen(sha256.Size) || strings.ContainsAny(signatureText, "ABCDEF") {
		return Compact{}, MalformedToken
	}
	c := Compact{ID: id, signature: new([sha256.Size]byte)}
	if _, err := hex.Decode(c.signature[:], []byte(signatureText)); err != nil {
		return Compact{}, MalformedToken
	}
	if expires != compactPermanent {
		second, err := strconv.ParseInt(expires, 10, 64)
		if err != nil || !isCompactExpiry(second) || strconv.FormatInt(second, 10) != expires {
			return Compact{}, MalformedToken
		}
		c.ExpiresAt = time.Unix(second, 0).UTC()
	}
	return c, nil
}

// VerifyCompact returns [SignatureMismatch] unless a key of the set signed the token.
// It does not look at the time.
func (s *KeySet) VerifyCompact(c Compact) error {
	for _, key := range s.newestFirst {
		if c.signedBy(key.compactMAC) {
			return nil
		}
	}
	return SignatureMismatch
}

// SignedWith reports whether the token was signed with the secret as it is,
// which is how the Flask service signs. An empty secret signs nothing.
func (c Compact) SignedWith(secret []byte) bool {
	return len(secret) > 0 && c.signedBy(newKeyedHash(secret))
}

func (c Compact) signedBy(mac *keyedHash) bool {
	return c.signature != nil && mac.matches(c.message(), c.signature[:])
}

func (c Compact) message() []byte {
	if c.ExpiresAt.IsZero() {
		return []byte(c.ID + "." + compactPermanent)
	}
	return []byte(c.ID + "." + strconv.FormatInt(c.ExpiresAt.Unix(), 10))
}

func isCompactID(id string) bool {
	return id != "" && len(id) <= maxCompactIDBytes && onlyAlphanumericOr(id, "-_")
}

func isCompactExpiry(second int64) bool { return 0 < second && second <= lastUnixSecond }
