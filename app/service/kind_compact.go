package service

import (
	"context"

	"github.com/latchkey-kit/latchkey/domain"
)

func (s *Service) mintCompact(keys *domain.KeySet, d *draft) (token, url string, err error) {
	d.link.ReturnTo = d.target // the token has no room for it
	token, err = keys.SignCompact(d.link.ID, d.link.ExpiresAt, d.link.CreatedAt)
	return token, s.site.base + "/login/magic/" + token, err
}

func (s *Service) decodeCompact(ctx context.Context, p *pass, token string) error {
	compact, err := domain.ParseCompact(token)
	if err != nil {
		return err
	}
	if _, ours := domain.KeeperOf(compact.ID); ours {
		err = s.withKeys(ctx, func(keys *domain.KeySet, _ bool) error { return keys.VerifyCompact(compact) })
	} else {
		err = s.verifyFlask(ctx, compact)
	}
	if err != nil {
		return err
	}
	p.link.ID = compact.ID
	err = s.loadRecord(ctx, p, compact.ID)
	if _, refused := reasonOf(err); (err == nil || refused) && !compact.ExpiresAt.IsZero() && !p.now.Before(compact.ExpiresAt) {
		p.link.ExpiresAt = compact.ExpiresAt
		return domain.TokenExpired // even if its record was swept
	}
	p.target = p.link.ReturnTo
	return err
}
