package service

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/keyring"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// A FlaskLink is one record of a Flask service's tokens file.
type FlaskLink struct {
	ID string
	// ExpiresAt is zero for a permanent link.
	ExpiresAt           time.Time
	SingleUse, Consumed bool
}

// ImportFlask takes over a Flask service's compact links for one account, and returns how many
// live ones it added. A link that is already here is never revived, though it may be marked used.
func (s *Service) ImportFlask(ctx context.Context, caller Caller, account string, secret domain.Secret, links []FlaskLink) (added int, err error) {
	if err := caller.require(domain.RoleAdmin, "import links"); err != nil {
		return 0, err
	}
	if len(secret) == 0 {
		return 0, reject(Invalid, "the Flask service's secret is needed to check its links")
	}
	now := s.now()
	template := domain.Link{
		ID: "flask", Kind: domain.KindCompact, Owner: Fold(account), Audience: AudienceSignIn, Issuer: caller.key(),
		KeyID: s.flaskKeyID(secret), CreatedAt: now, Labels: []string{"flask"},
	}
	if err := bindAccount(ctx, caller, &template, newAccountCache(s.findUser)); err != nil {
		return 0, err
	}
	for i, link := range links {
		if _, ours := domain.KeeperOf(link.ID); ours || checkText("id", link.ID) != nil {
			return 0, reject(Invalid, "record %d does not have the id of a Flask link", i+1)
		}
	}
	err = s.changeKeys(ctx, caller, func(ring *keyring.Document) (string, error) {
		return "imported " + template.KeyID, addKey(ring, keyring.Entry{ID: template.KeyID, Algorithm: domain.HS256, Secret: secret, CreatedAt: now, Flask: true})
	})
	if err != nil {
		return 0, err
	}
	if template.Epoch, err = s.latestEpoch(ctx, linkScopes(&template)); err != nil {
		return 0, err
	}
	var fresh []domain.Link
	for _, link := range links {
		record := link.record(template)
		if !record.ExpiresAt.IsZero() && !now.Before(record.ExpiresAt) {
			continue
		}
		switch _, err := s.store.Links.Get(ctx, link.ID); {
		case errors.Is(err, ports.ErrNotFound):
			fresh = append(fresh, record)
		case err != nil:
			return 0, err
		case record.Uses > 0:
			err := s.store.Links.Spend(ctx, link.ID, newAttempt())
			if _, ended := reasonOf(err); err != nil && !ended {
				return 0, err
			}
		}
	}
	if err := s.store.Links.Create(ctx, fresh); err != nil {
		return 0, err
	}
	for _, record := range fresh {
		if record.Uses == 0 {
			added++
			s.record(ctx, linkEvent(domain.ActionLinkIssued, &record, caller))
		}
	}
	return added, nil
}

func (f *FlaskLink) record(link domain.Link) domain.Link {
	link.ID, link.ExpiresAt = f.ID, wholeSeconds(f.ExpiresAt)
	if f.SingleUse {
		link.MaxUses = 1
	}
	if f.SingleUse && f.Consumed {
		link.Uses = 1
	}
	return link
}

// flaskKeyID is salted with a value from the sealed ring, since a Flask secret may be guessable.
func (s *Service) flaskKeyID(secret domain.Secret) string {
	sum := sha256.Sum256(append([]byte(s.DeploymentID()), secret...))
	return "flask-" + hex.EncodeToString(sum[:6])
}

// verifyFlask checks a compact token against the imported secrets.
func (s *Service) verifyFlask(ctx context.Context, compact domain.Compact) error {
	ring, err := s.ring.Load(ctx)
	for i := 0; err == nil && i < len(ring.Entries); i++ {
		if entry := &ring.Entries[i]; entry.Flask && !entry.Retired && compact.SignedWith(entry.Secret) {
			return nil
		}
	}
	return cmp.Or[error](err, domain.SignatureMismatch)
}
