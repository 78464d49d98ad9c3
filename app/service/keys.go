package service

import (
	"bytes"
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/keyring"
	"github.com/latchkey-kit/latchkey/domain"
)

// KeyInfo describes a key without its secret.
type KeyInfo struct {
	ID        string           `json:"kid"`
	Algorithm domain.Algorithm `json:"alg"`
	// Signing is set for the one key that signs. The others only verify.
	Signing   bool      `json:"signing"`
	CreatedAt time.Time `json:"created_at"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
}

var errNoKey = reject(NotFound, "there is no key with that id")

// ListKeys returns the keys in force, oldest first.
func (s *Service) ListKeys(ctx context.Context, caller Caller) ([]KeyInfo, error) {
	if err := caller.require(domain.RoleAdmin, "manage keys"); err != nil {
		return nil, err
	}
	ring, err := s.ring.Load(ctx)
	if err != nil {
		return nil, err
	}
	signing, _ := ring.Keys.SigningKey(s.now()) // none signs if all have expired
	keys := []KeyInfo{}
	for _, e := range ring.Entries {
		if !e.Retired {
			keys = append(keys, KeyInfo{e.ID, e.Algorithm, e.ID == signing.ID, wholeSeconds(e.CreatedAt), wholeSeconds(e.ExpiresAt)})
		}
	}
	return keys, nil
}

// RotateKey makes a new signing key, of the current one's algorithm if none is given,
// and returns its id. Earlier keys go on verifying.
func (s *Service) RotateKey(ctx context.Context, caller Caller, algorithm domain.Algorithm) (id string, err error) {
	err = s.changeKeys(ctx, caller, func(ring *keyring.Document) (string, error) {
		if algorithm != "" && algorithm != domain.HS256 && algorithm != domain.EdDSA {
			return "", reject(Invalid, "alg must be HS256 or EdDSA")
		}
		current, _ := s.ring.Cached().Keys.SigningKey(s.now())
		id = ring.Generate(cmp.Or(algorithm, current.Algorithm, domain.HS256), s.now())
		return "rotated to " + id, nil
	})
	return id, err
}

// PromoteKey makes an imported or earlier key the signing key.
func (s *Service) PromoteKey(ctx context.Context, caller Caller, id string) error {
	return s.changeKeys(ctx, caller, func(ring *keyring.Document) (string, error) {
		switch entry := ring.Find(id); {
		case entry == nil || entry.Retired:
			return "", errNoKey
		case entry.Flask || !entry.ExpiresAt.IsZero() && !s.now().Before(entry.ExpiresAt):
			return "", reject(Conflict, "that key has expired or came from Flask, so it can only verify")
		default:
			ring.Promote(entry, s.now())
			return "promoted " + id, nil
		}
	})
}

// RetireKey destroys a key, which ends every link and memento made with it. The signing key cannot be retired.
func (s *Service) RetireKey(ctx context.Context, caller Caller, id string) error {
	return s.changeKeys(ctx, caller, func(ring *keyring.Document) (string, error) {
		entry := ring.Find(id)
		if entry == nil || entry.Retired {
			return "", errNoKey
		}
		if signing, _ := s.ring.Cached().Keys.SigningKey(s.now()); signing.ID == id {
			return "", reject(Conflict, "that key is signing: rotate first")
		}
		entry.Retired, entry.Secret = true, nil
		// Other instances may go on using their copy of the ring for a moment, but they see this at once.
		_, err := s.revokeScopes(ctx, []string{scopeKey + id})
		return "retired " + id, err
	})
}

// ImportKeys adds keys that are shared with another issuer. They only verify until
// they are promoted. Importing a key again changes nothing.
func (s *Service) ImportKeys(ctx context.Context, caller Caller, keys []domain.Key) error {
	return s.changeKeys(ctx, caller, func(ring *keyring.Document) (string, error) {
		if _, err := domain.NewKeySet(keys...); err != nil {
			return "", reject(Invalid, "%s", err)
		}
		ids := make([]string, len(keys))
		for i, key := range keys {
			ids[i] = key.ID
			err := cmp.Or(checkText("kid", key.ID), addKey(ring, keyring.Entry{
				ID: key.ID, Algorithm: cmp.Or(key.Algorithm, domain.HS256), Secret: key.Secret,
				CreatedAt: cmp.Or(key.CreatedAt, s.now()), ExpiresAt: key.ExpiresAt,
			}))
			if err != nil {
				return "", err
			}
		}
		return "imported " + strings.Join(ids, ", "), nil
	})
}

func addKey(ring *keyring.Document, entry keyring.Entry) error {
	switch known := ring.Find(entry.ID); {
	case known == nil:
		ring.Entries = append(ring.Entries, entry)
	case known.Retired:
		return reject(Conflict, "the key %q was retired, and cannot come back", entry.ID)
	case !bytes.Equal(known.Secret, entry.Secret) || known.Algorithm != entry.Algorithm:
		return reject(Conflict, "there is already a different key with the id %q", entry.ID)
	}
	return nil
}

// changeKeys applies change, which returns its line for the audit trail.
func (s *Service) changeKeys(ctx context.Context, caller Caller, change func(*keyring.Document) (string, error)) error {
	if err := caller.require(domain.RoleAdmin, "manage keys"); err != nil {
		return err
	}
	var detail string
	err := s.ring.Update(ctx, func(ring *keyring.Document) (err error) {
		detail, err = change(ring)
		return err
	})
	if err == nil {
		s.recordNow(ctx, caller.event(domain.ActionKeyChanged, "", detail))
	}
	return err
}

// JWKS returns the public keys as a JSON Web Key Set.
func (s *Service) JWKS(ctx context.Context) ([]byte, error) {
	ring, err := s.ring.Load(ctx)
	if err != nil {
		return nil, err
	}
	return ring.Keys.JWKS(), nil
}
