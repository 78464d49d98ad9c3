package domain

import (
	"crypto/cipher"
	"crypto/sha256"
	"errors"
	"slices"
	"strings"
	"time"
)

// A Purpose keeps uses of one key apart: what is made for one purpose is worthless for another.
type Purpose string

// The purposes that Latchkey uses. Their text goes into key derivation, and so never changes.
const (
	PurposeHandoff Purpose = "handoff"
	PurposeMemento Purpose = "memento"
	PurposeCode    Purpose = "code"
)

const (
	sealVersion = "1"
	// sealEnd follows the base64url, whose own last character might be one that mail clients drop.
	sealEnd      = "z"
	sealTagBytes = 6
)

var errNoPurpose = errors.New("the purpose must not be empty")

// A sealTag names a key in fewer bytes than its id.
type sealTag [sealTagBytes]byte

func sealTagOf(keyID string) sealTag {
	sum := sha256.Sum256([]byte(keyID))
	return sealTag(sum[:sealTagBytes])
}

func (t sealTag) associatedData() []byte { return append([]byte(sealVersion), t[:]...) }

// Seal encrypts and authenticates plaintext under the key that signs at now.
// The result is safe in a URL and has no dots. It does not expire: put a time in the plaintext.
func (s *KeySet) Seal(p Purpose, plaintext []byte, now time.Time) (string, error) {
	key, err := s.signerAt(now)
	if err != nil {
		return "", err
	}
	sealer, err := key.sealer(p)
	if err != nil {
		return "", err
	}
	body := sealer.Seal(slices.Clone(key.sealTag[:]), nil, plaintext, key.sealTag.associatedData())
	return sealVersion + base64URL.EncodeToString(body) + sealEnd, nil
}

// Unseal returns what [KeySet.Seal] was given for the same purpose.
// It refuses with [MalformedToken], [UnknownKID] or [DecryptFailed].
func (s *KeySet) Unseal(p Purpose, sealed string) (plaintext []byte, err error) {
	text, started := strings.CutPrefix(sealed, sealVersion)
	text, ended := strings.CutSuffix(text, sealEnd)
	body, ok := decodeBase64URL(nil, []byte(text))
	if !started || !ended || !ok || len(body) < sealTagBytes+gcmNonceBytes+gcmTagBytes {
		return nil, MalformedToken
	}
	key := s.bySealTag[sealTag(body)]
	if key == nil {
		return nil, UnknownKID
	}
	sealer, err := key.sealer(p)
	if err != nil {
		return nil, err
	}
	if plaintext, err = sealer.Open(nil, nil, body[sealTagBytes:], key.sealTag.associatedData()); err != nil {
		return nil, DecryptFailed
	}
	return plaintext, nil
}

// MAC returns the HMAC-SHA256 of message for one purpose under the named key,
// or [UnknownKID]. Compare two with [crypto/hmac.Equal].
func (s *KeySet) MAC(p Purpose, keyID string, message []byte) ([]byte, error) {
	key := s.byID[keyID]
	if key == nil {
		return nil, UnknownKID
	}
	derived, err := key.deriveFor("mac", p)
	if err != nil {
		return nil, err
	}
	sum := newKeyedHash(derived).sum(message)
	return sum[:], nil
}

func (k *readyKey) sealer(p Purpose) (cipher.AEAD, error) {
	if sealer, ok := k.sealers.Load(p); ok {
		return sealer.(cipher.AEAD), nil
	}
	derived, err := k.deriveFor("seal", p)
	if err != nil {
		return nil, err
	}
	sealer, err := newGCM(derived)
	if err == nil {
		k.sealers.Store(p, sealer)
	}
	return sealer, err
}

func (k *readyKey) deriveFor(operation string, p Purpose) ([]byte, error) {
	if p == "" {
		return nil, errNoPurpose
	}
	return k.derive(operation + "/" + string(p))
}
