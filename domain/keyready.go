package domain

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"hash"
	"slices"
	"sync"
)

const (
	aesKeyBytes   = 32
	gcmNonceBytes = 12
	gcmTagBytes   = 16
)

// A readyKey is a key with all that can be worked out before the first token.
// Secrets sit behind pointers, which fmt does not follow.
type readyKey struct {
	*Key
	plainHeader, encryptedHeader string
	sealTag                      sealTag
	compactMAC                   *keyedHash
	sealers                      sync.Map // Purpose to cipher.AEAD

	// HS256 only.
	tokenMAC    *keyedHash
	tokenCipher cipher.AEAD
	// EdDSA only.
	private *ed25519.PrivateKey
	public  ed25519.PublicKey
}

func newReadyKey(key Key) (*readyKey, error) {
	if key.Algorithm == "" {
		key.Algorithm = HS256
	}
	if err := key.validate(); err != nil {
		return nil, err
	}
	key.Secret = slices.Clone(key.Secret)
	k := &readyKey{
		Key:             &key,
		plainHeader:     encodeHeader(&key, false),
		encryptedHeader: encodeHeader(&key, true),
		sealTag:         sealTagOf(key.ID),
	}
	compactKey, err := k.derive("compact")
	if err != nil {
		return nil, err
	}
	k.compactMAC = newKeyedHash(compactKey)
	if key.Algorithm == EdDSA {
		private := ed25519.NewKeyFromSeed(key.Secret)
		k.private, k.public = &private, private.Public().(ed25519.PublicKey)
		return k, nil
	}
	// The signed format fixes these two: it uses the secret as it is.
	k.tokenMAC = newKeyedHash(key.Secret)
	k.tokenCipher, err = newGCM(key.Secret[:aesKeyBytes])
	return k, err
}

// derive returns the key for one use, which tells nothing about that of another.
func (k *readyKey) derive(use string) ([]byte, error) {
	derived, err := hkdf.Key(sha256.New, k.Secret, nil, "latchkey/v1/"+use, aesKeyBytes)
	if err != nil {
		return nil, fmt.Errorf("derive a key: %w", err)
	}
	return derived, nil
}

// sign returns the signature of message, in the storage of room.
func (k *readyKey) sign(room, message []byte) []byte {
	if k.Algorithm == EdDSA {
		return append(room[:0], ed25519.Sign(*k.private, message)...)
	}
	sum := k.tokenMAC.sum(message)
	return append(room[:0], sum[:]...)
}

func (k *readyKey) verify(message, signature []byte) bool {
	if k.Algorithm == EdDSA {
		return ed25519.Verify(k.public, message, signature)
	}
	return k.tokenMAC.matches(message, signature)
}

// newGCM returns AES-GCM that draws its own nonces and writes nonce, ciphertext and tag in a row.
func newGCM(key []byte) (cipher.AEAD, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

// A keyedHash is HMAC-SHA256 under one key. Keying a hash costs more than
// hashing a token, so keyed states are reused.
type keyedHash struct{ states sync.Pool }

type keyedHashState struct {
	hash hash.Hash
	sum  [sha256.Size]byte
}

func newKeyedHash(key []byte) *keyedHash {
	return &keyedHash{states: sync.Pool{New: func() any {
		return &keyedHashState{hash: hmac.New(sha256.New, key)}
	}}}
}

func (h *keyedHash) sum(message []byte) [sha256.Size]byte {
	state := h.states.Get().(*keyedHashState)
	defer h.states.Put(state)
	state.hash.Reset()
	state.hash.Write(message)
	state.hash.Sum(state.sum[:0])
	return state.sum
}

func (h *keyedHash) matches(message, signature []byte) bool {
	sum := h.sum(message)
	return hmac.Equal(sum[:], signature)
}
