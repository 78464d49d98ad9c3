package redis

import (
	"context"

	"github.com/latchkey-kit/latchkey/ports"
)

type keyRing struct{ *Store }

const keysTag = "{keys}"

func (s keyRing) key() string { return s.prefix + keysTag + ":ring" }

func (s keyRing) Load(ctx context.Context) ([]byte, int64, error) {
	fields, err := s.list(ctx, "hmget", s.key(), "sealed", "version")
	if err != nil {
		return nil, 0, err
	}
	if fields[1] == "" {
		return nil, 0, ports.ErrNotFound
	}
	version, err := parseNumber(fields[1])
	return []byte(fields[0]), version, err
}

func (s keyRing) Save(ctx context.Context, sealed []byte, version int64) error {
	return s.decide(ctx, saveKeyRing.call([]string{s.receiptKey(keysTag), s.key()}, string(sealed), version, version-1))
}
