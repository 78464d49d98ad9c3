package service

import (
	"crypto/sha256"
	"crypto/subtle"

	"github.com/latchkey-kit/latchkey/domain"
)

// Cookies and invitation tokens are a record's id followed by a random secret, of which stores keep only a hash.

func splitSecret(text string, length int) (id, secret string, ok bool) {
	if len(text) != length {
		return "", "", false
	}
	id, secret = text[:domain.IDLength], text[domain.IDLength:]
	_, ok = domain.KeeperOf(id)
	return id, secret, ok
}

func hashSecret(secret string) []byte {
	sum := sha256.Sum256([]byte(secret))
	return sum[:]
}

func matchesSecret(hash []byte, secret string) bool {
	return subtle.ConstantTimeCompare(hash, hashSecret(secret)) == 1
}
