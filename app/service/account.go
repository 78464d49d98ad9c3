package service

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"strings"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

type userLookup func(ctx context.Context, key string) (domain.User, error)

// userNamed looks an account up by its folded name.
func (s *Service) userNamed(ctx context.Context, key string) (domain.User, error) {
	return lookUp(ctx, key, s.directory.ByName)
}

// findUser looks an account up by what a person typed: its name or its address.
func (s *Service) findUser(ctx context.Context, nameOrEmail string) (domain.User, error) {
	key := Fold(nameOrEmail)
	user, err := s.userNamed(ctx, key)
	if errors.Is(err, ports.ErrNotFound) && strings.Contains(key, "@") {
		return lookUp(ctx, key, s.directory.ByEmail)
	}
	return user, err
}

func lookUp(ctx context.Context, key string, by userLookup) (domain.User, error) {
	if key == "" || len(key) > MaxNameBytes {
		return domain.User{}, ports.ErrNotFound
	}
	user, err := by(ctx, key)
	user.NameKey = Fold(user.Name) // a team's own directory need not fill it in
	return user, err
}

// fingerprint changes whenever the account's links and sessions must end, and is never zero.
// It is stored with them, so the one write that changes a password also ends them, wherever they are.
func fingerprint(user *domain.User, delegated bool) uint64 {
	input := make([]byte, 0, 256)
	input = binary.BigEndian.AppendUint64(input, uint64(user.CreatedAt.UnixMicro()))
	input = binary.BigEndian.AppendUint64(input, uint64(user.ResetAt.UnixMicro()))
	input = append(input, user.PasswordHash...)
	if delegated {
		input = append(append(input, 0), Fold(user.Email)...)
		for _, role := range user.Roles {
			input = append(append(input, 0), role...)
		}
	}
	sum := sha256.Sum256(input)
	return binary.BigEndian.Uint64(sum[:]) | 1
}

// vouch checks that the account is as it was when a link or session took its fingerprint.
func vouch(user *domain.User, taken uint64, delegated bool) error {
	switch {
	case user.Disabled:
		return domain.UnknownUser
	case fingerprint(user, delegated) != taken:
		return domain.Revoked
	}
	return nil
}

// accountOf returns the folded name of the account that a link depends on.
// An invitation's subject has no account yet, so it depends on the inviter's.
func accountOf(link *domain.Link) string {
	if link.Kind == domain.KindInvitation {
		return link.Issuer
	}
	return link.Owner
}

// An accountCache saves a batch or a list from looking one account up many times.
type accountCache struct {
	find  userLookup
	known map[string]*domain.User
}

func newAccountCache(find userLookup) *accountCache {
	return &accountCache{find: find, known: map[string]*domain.User{}}
}

func (c *accountCache) get(ctx context.Context, key string) (domain.User, error) {
	if user, seen := c.known[key]; seen {
		return *user, nil
	}
	user, err := c.find(ctx, key)
	if err == nil {
		c.known[key] = &user
	}
	return user, err
}
