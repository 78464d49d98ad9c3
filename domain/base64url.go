package domain

import "encoding/base64"

var base64URL = base64.RawURLEncoding.Strict()

// decodeBase64URL decodes text, in the storage of room if it fits.
// It accepts only the one spelling that encoding gives.
func decodeBase64URL(room, text []byte) (decoded []byte, ok bool) {
	decoded, err := base64URL.AppendDecode(room[:0], text)
	// Even the strict decoder skips CR and LF, which only the length betrays.
	return decoded, err == nil && base64URL.EncodedLen(len(decoded)) == len(text)
}
