package service

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

func mintSigned(keys *domain.KeySet, d *draft) (token, url string, err error) {
	d.claims.ID = d.link.ID
	if d.code != nil {
		if err := d.code.seal(keys, d); err != nil {
			return "", "", err
		}
	}
	if token, err = keys.Sign(d.claims, d.encrypt, d.link.CreatedAt); err != nil {
		return "", "", err
	}
	url, err = domain.AddToURL(d.url, domain.DefaultParam, token)
	return token, url, err
}

// decodeSigned reads a signed token and applies the policy. One of ours has a
// record; one minted elsewhere is described by its claims alone.
func (s *Service) decodeSigned(ctx context.Context, p *pass, token string, policy domain.Policy, request domain.Request) error {
	var keyID string
	err := s.withKeys(ctx, func(keys *domain.KeySet, fresh bool) (err error) {
		p.claims, keyID, err = keys.Decode(token)
		if _, ours := domain.KeeperOf(p.claims.ID); err == nil && !ours && !fresh {
			return domain.UnknownKID // without a record, only a fresh ring shows that its key is still good
		}
		return err
	})
	if err != nil {
		return err
	}
	claims := &p.claims
	p.link = domain.Link{
		Kind: domain.KindSigned, Subject: claims.Subject, Owner: Fold(claims.Subject),
		Audience: storable(claims.Audience), KeyID: keyID, CreatedAt: time.Unix(claims.IssuedAt, 0),
	}
	_, ours := domain.KeeperOf(claims.ID)
	if ours {
		p.link.ID = claims.ID
	}
	p.target = claims.ReturnTo()
	policy.AllowReturnTo = s.allowsTarget
	if err := claims.Check(p.now, policy, request); err != nil {
		return err
	}
	if !ours {
		p.foreign = true
		return nil
	}
	if err := s.loadRecord(ctx, p, claims.ID); err != nil {
		return err
	}
	switch {
	case p.link.KeyID != keyID || p.link.Subject != claims.Subject || p.link.Audience != claims.Audience:
		return domain.UnknownLink
	case policy.RequireOneTime && p.link.MaxUses != 1:
		return domain.OneTimeRequired
	}
	return nil
}

// spendNonce spends a token minted elsewhere. One without a jti is reusable.
func (s *Service) spendNonce(ctx context.Context, claims *domain.Claims) error {
	if claims.ID == "" {
		return nil
	}
	sum := sha256.Sum256([]byte(claims.ID))
	first, err := s.store.Nonces.Consume(ctx, "jti/"+base64.RawURLEncoding.EncodeToString(sum[:]), claims.NonceUntil().UTC())
	if err == nil && !first {
		return domain.Replayed
	}
	return err
}
