package domain

import (
	"bytes"
	"crypto/ed25519"
	"fmt"
	"slices"
	"sync"
	"time"
)

// MaxTokenBytes is the length of the longest signed token that is made or read.
const MaxTokenBytes = 4096

// ErrTokenTooLong reports claims that do not fit in [MaxTokenBytes].
var ErrTokenTooLong = fmt.Errorf("the token would be longer than %d bytes: shorten its claims", MaxTokenBytes)

// tokenRoom is working space for one token. Nothing that is returned may point into it.
type tokenRoom struct {
	token, payload [MaxTokenBytes]byte
	signature      [ed25519.SignatureSize]byte
}

var tokenRooms = sync.Pool{New: func() any { return new(tokenRoom) }}

// Sign returns the claims as a token, signed by the key that signs at now.
// If that key cannot encrypt and encrypt is set, the error wraps [EncryptionUnavailable].
func (s *KeySet) Sign(claims Claims, encrypt bool, now time.Time) (string, error) {
	key, err := s.signerAt(now)
	if err != nil {
		return "", err
	}
	if err := claims.validate(); err != nil {
		return "", err
	}
	room := tokenRooms.Get().(*tokenRoom)
	defer tokenRooms.Put(room)

	payload, err := claims.appendCanonical(room.payload[:0])
	if err != nil {
		return "", err
	}
	header := key.plainHeader
	if encrypt {
		header = key.encryptedHeader
		if payload, err = key.encryptPayload(header, payload); err != nil {
			return "", err
		}
	}
	token := append(append(room.token[:0], header...), '.')
	token = base64URL.AppendEncode(token, payload)
	signature := key.sign(room.signature[:], token)
	// Neither 32 nor 64 bytes fill their last character, which so is never "-" or "_".
	token = base64URL.AppendEncode(append(token, '.'), signature)
	if len(token) > MaxTokenBytes {
		return "", ErrTokenTooLong
	}
	return string(token), nil
}

// Decode returns the claims of an authentic token. It checks the signature over
// the bytes as received, and only then decrypts and parses. It does not say that
// the token is in date or unused: [Claims.Check] and a spend must follow.
//
// Every error is a [Reason]. With one, keyID is set only if the set holds that key.
func (s *KeySet) Decode(token string) (claims Claims, keyID string, err error) {
	if len(token) > MaxTokenBytes {
		return Claims{}, "", MalformedToken
	}
	room := tokenRooms.Get().(*tokenRoom)
	defer tokenRooms.Put(room)

	received := append(room.token[:0], token...)
	headerText, rest, _ := bytes.Cut(received, []byte("."))
	payloadText, signatureText, _ := bytes.Cut(rest, []byte("."))
	payload, payloadOK := decodeBase64URL(room.payload[:], payloadText)
	signature, signatureOK := decodeBase64URL(room.signature[:], signatureText)
	if !payloadOK || !signatureOK || len(headerText) == 0 || len(payload) == 0 || len(signature) == 0 {
		return Claims{}, "", MalformedToken
	}
	header, err := s.readHeader(headerText)
	if err != nil {
		return Claims{}, "", err
	}
	key := header.key
	if !key.verify(received[:len(headerText)+1+len(payloadText)], signature) {
		return Claims{}, key.ID, SignatureMismatch
	}
	if header.encrypted {
		if payload, err = key.decryptPayload(headerText, payload); err != nil {
			return Claims{}, key.ID, err
		}
	}
	claims, err = parseClaims(payload)
	return claims, key.ID, err
}

func (k *readyKey) encryptPayload(header string, plaintext []byte) ([]byte, error) {
	if k.tokenCipher == nil {
		return nil, fmt.Errorf("an %s key cannot encrypt: %w", k.Algorithm, EncryptionUnavailable)
	}
	sealed := k.tokenCipher.Seal(nil, nil, plaintext, []byte(header))
	tagAt := len(sealed) - gcmTagBytes
	return fmt.Appendf(nil, `{"ct":"%s","iv":"%s","tag":"%s"}`,
		base64URL.EncodeToString(sealed[gcmNonceBytes:tagAt]),
		base64URL.EncodeToString(sealed[:gcmNonceBytes]),
		base64URL.EncodeToString(sealed[tagAt:])), nil
}

func (k *readyKey) decryptPayload(header, payload []byte) ([]byte, error) {
	if k.tokenCipher == nil {
		return nil, EncryptionUnavailable
	}
	value, ok := parseJSON(payload)
	fields, _ := value.(map[string]any)
	part := func(name string) []byte {
		text, isText := fields[name].(string)
		decoded, valid := decodeBase64URL(nil, []byte(text))
		ok = ok && isText && valid
		return decoded
	}
	nonce, ciphertext, tag := part("iv"), part("ct"), part("tag")
	if !ok {
		return nil, MalformedPayload
	}
	plaintext, err := k.tokenCipher.Open(nil, nil, slices.Concat(nonce, ciphertext, tag), header)
	if err != nil || len(nonce) != gcmNonceBytes || len(tag) != gcmTagBytes {
		return nil, DecryptFailed
	}
	return plaintext, nil
}
