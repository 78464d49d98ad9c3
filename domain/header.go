package domain

const tokenEncryption = "A256GCM"

// A tokenHeader is what the first segment of a signed token says.
type tokenHeader struct {
	key       *readyKey
	encrypted bool
}

func encodeHeader(key *Key, encrypted bool) string {
	header := []byte(`{"alg":"` + key.Algorithm + `",`)
	if encrypted {
		header = append(header, `"enc":"`+tokenEncryption+`",`...)
	}
	w := jsonWriter{out: header}
	w.raw(`"kid":`)
	w.string(key.ID) // valid UTF-8, as the key was checked
	w.raw("}")
	return base64URL.EncodeToString(w.out)
}

func (s *KeySet) readHeader(segment []byte) (tokenHeader, error) {
	if header, ok := s.byHeader[string(segment)]; ok {
		return header, nil
	}
	document, ok := decodeBase64URL(nil, segment)
	if !ok {
		return tokenHeader{}, MalformedToken
	}
	value, ok := parseJSON(document)
	fields, _ := value.(map[string]any)
	alg, _ := fields["alg"].(string)
	keyID, _ := fields["kid"].(string)
	enc, encrypted := fields["enc"]
	_, critical := fields["crit"] // names extensions that a reader must know, and we know none
	if !ok || critical || keyID == "" || encrypted && enc != tokenEncryption ||
		Algorithm(alg) != HS256 && Algorithm(alg) != EdDSA {
		return tokenHeader{}, MalformedHeader
	}
	key := s.byID[keyID]
	if key == nil {
		return tokenHeader{}, UnknownKID
	}
	if Algorithm(alg) != key.Algorithm {
		return tokenHeader{}, MalformedHeader
	}
	return tokenHeader{key: key, encrypted: encrypted}, nil
}
