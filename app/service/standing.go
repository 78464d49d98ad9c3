package service

import (
	"cmp"
	"context"
	"errors"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// checkStanding says whether a revocation or a change to its account has ended the link.
func (s *Service) checkStanding(ctx context.Context, link *domain.Link, userNamed userLookup) (domain.User, error) {
	account := accountOf(link)
	if link.Fingerprint == 0 && link.Audience != AudienceSignIn {
		userNamed = nil
	}
	switch latest, user, err := s.standingOf(ctx, linkScopes(link), account, userNamed); {
	case latest > link.Epoch:
		return domain.User{}, domain.Revoked
	case err != nil:
		return user, orElse(err, domain.UnknownUser)
	case userNamed != nil:
		return user, vouch(&user, link.Fingerprint, link.Delegated)
	case link.Kind == domain.KindInvitation:
		return user, nil
	}
	// The subject had no account when the link was made, but may have one now.
	switch user, err := s.findUser(ctx, link.Owner); {
	case err != nil:
		return domain.User{}, orElse(err, nil)
	case user.Disabled:
		return domain.User{}, domain.UnknownUser
	case !user.ResetAt.Before(link.CreatedAt):
		return domain.User{}, domain.Revoked
	}
	return domain.User{}, nil
}

// admitForeign is checkStanding for a token that has only its issue time to go by.
// That is in whole seconds, so a revocation within the same second ends it.
func (s *Service) admitForeign(ctx context.Context, p *pass) (err error) {
	switch p.user, err = s.findUser(ctx, p.link.Subject); {
	case err == nil:
		p.link.Owner = p.user.NameKey
	case !errors.Is(err, ports.ErrNotFound) || p.link.Audience == AudienceSignIn:
		return orElse(err, domain.UnknownUser)
	}
	if p.user.Disabled {
		return domain.UnknownUser
	}
	if p.link.Epoch, err = s.latestEpoch(ctx, linkScopes(&p.link)); err != nil {
		return err
	}
	if issued := p.claims.IssuedAt; p.link.Epoch > 0 && issued <= int64(p.link.Epoch)/1e6 || !p.user.ResetAt.IsZero() && issued <= p.user.ResetAt.Unix() {
		return domain.Revoked
	}
	return nil
}

// standingOf returns the scopes' latest revocation and, unless userNamed is nil, the account.
func (s *Service) standingOf(ctx context.Context, scopes []string, account string, userNamed userLookup) (latest domain.Epoch, user domain.User, err error) {
	if s.distantAccounts && userNamed != nil && len(scopes) > 0 {
		type answer struct {
			latest domain.Epoch
			err    error
		}
		revoked := make(chan answer, 1)
		go func() {
			latest, err := s.latestEpoch(ctx, scopes)
			revoked <- answer{latest, err}
		}()
		user, err = userNamed(ctx, account)
		epochs := <-revoked
		return epochs.latest, user, cmp.Or(epochs.err, err)
	}
	if latest, err = s.latestEpoch(ctx, scopes); err == nil && userNamed != nil {
		user, err = userNamed(ctx, account)
	}
	return latest, user, err
}
