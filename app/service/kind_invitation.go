package service

import (
	"context"
	"fmt"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

const (
	invitationTokenLength = 64
	audienceInvitation    = "invitation"
)

// ErrWindowClosed refuses an invitation that was opened too long ago. It wraps [domain.TokenExpired].
var ErrWindowClosed = fmt.Errorf("the time to register has run out: %w", domain.TokenExpired)

func mintInvitation(link *domain.Link) string {
	secret := domain.RandomText(invitationTokenLength - domain.IDLength)
	link.KeyID, link.SecretHash = "", hashSecret(secret)
	return link.ID + secret
}

func (s *Service) decodeInvitation(ctx context.Context, p *pass, token string) error {
	id, secret, ok := splitSecret(token, invitationTokenLength)
	if !ok {
		return domain.MalformedToken
	}
	link, err := s.store.Links.Get(ctx, id)
	if err != nil {
		return orElse(err, domain.UnknownLink)
	}
	if link.Kind != domain.KindInvitation || !matchesSecret(link.SecretHash, secret) {
		return domain.UnknownLink
	}
	p.link, p.recorded = link, true
	return nil
}

// windowEnd is when an opened invitation's time to register runs out, or zero.
func windowEnd(link *domain.Link) time.Time {
	if link.StartedAt.IsZero() {
		return time.Time{}
	}
	return link.StartedAt.Add(link.Window)
}
