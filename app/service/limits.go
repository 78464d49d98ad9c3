package service

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/netip"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// A Limit allows Count events in each window of length Per. The zero value allows everything.
type Limit struct {
	Count int
	Per   time.Duration
}

// Limits are the rate limits, which all instances share. A client is an IPv4 address or an IPv6 /64.
type Limits struct {
	// Links issued by one account without the issuer role, by one with it, and from one client.
	IssuePerAccount, IssuePerIssuer, IssuePerClient Limit
	// Wrong passwords for one account from one client, for one account, and from one client.
	PasswordsPerPair, PasswordsPerAccount, PasswordsPerClient Limit
	// Sign-in mails asked for one address, and from one client.
	MailsPerAddress, MailsPerClient Limit
	// Wrong codes, and refused links, from one client. A valid link opens regardless.
	CodesPerClient, BadLinksPerClient Limit
	// Sessions opened for one account from one client, by a password or by links without a limit on uses.
	ReusesPerPair Limit
}

// A quota is one limit applied to one account, address or client.
type quota struct {
	Limit
	// what completes "too many ...", and keeps the counters of different limits apart.
	what, who string
}

// key is a hash, because people type passwords into name fields.
func (q quota) key() string {
	sum := sha256.Sum256([]byte(q.what + "\n" + q.who))
	return base64.RawURLEncoding.EncodeToString(sum[:16])
}

func clientKey(client netip.Addr) string {
	if client = client.Unmap(); client.Is6() {
		return netip.PrefixFrom(client.WithZone(""), 64).Masked().String()
	}
	return client.String()
}

// charge counts n events against each quota, or against none if one has no room.
// It counts before the act, so that concurrent requests cannot slip past together.
func (s *Service) charge(ctx context.Context, n int, quotas ...quota) error {
	for i, q := range quotas {
		if q.Count == 0 {
			continue
		}
		count, ends, err := s.store.Counters.Add(ctx, q.key(), n, q.Per)
		if err != nil {
			return err
		}
		if count > q.Count {
			s.refund(ctx, n, quotas[:i]...)
			if n > 1 {
				s.refund(ctx, n, q) // a smaller request may still fit
			}
			return s.overLimit(q, ends)
		}
	}
	return nil
}

// checkRoom fails if the quota is used up, and counts nothing.
func (s *Service) checkRoom(ctx context.Context, q quota) error {
	if q.Count == 0 {
		return nil
	}
	count, ends, err := s.store.Counters.Add(ctx, q.key(), 0, q.Per)
	if err == nil && count >= q.Count {
		return s.overLimit(q, ends)
	}
	return err
}

func (s *Service) refund(ctx context.Context, n int, quotas ...quota) {
	for _, q := range quotas {
		if q.Count > 0 {
			// A lost refund only makes the limit stricter until its window ends.
			_, _, _ = s.store.Counters.Add(context.WithoutCancel(ctx), q.key(), -n, q.Per)
		}
	}
}

func (s *Service) overLimit(q quota, ends time.Time) error {
	wait := max(ends.Sub(s.now())+time.Second-1, time.Second).Truncate(time.Second)
	return &Error{
		Code:       RateLimited,
		Message:    fmt.Sprintf("too many %s (the limit is %d in %s): try again in %s", q.what, q.Count, q.Per, wait),
		RetryAfter: wait,
	}
}

func (s *Service) chargeIssue(ctx context.Context, caller Caller, links int) error {
	if caller.operator {
		return nil
	}
	limits := &s.settings.Limits
	perAccount := limits.IssuePerAccount
	if caller.HasRole(domain.RoleIssuer) {
		perAccount = limits.IssuePerIssuer
	}
	return s.charge(ctx, links,
		quota{perAccount, "links for this account", caller.key()},
		quota{limits.IssuePerClient, "links from this address", clientKey(caller.client)})
}
