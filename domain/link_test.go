package domain_test

import (
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

func TestALinksDeadlineAndRetention(t *testing.T) {
	for kind, want := range map[domain.Kind]struct{ deadline, keep time.Duration }{
		domain.KindSigned:     {121 * time.Second, 181 * time.Second},
		domain.KindCompact:    {0, time.Minute},
		domain.KindHandoff:    {0, time.Minute},
		domain.KindInvitation: {0, 7 * 24 * time.Hour},
	} {
		link := domain.Link{Kind: kind, ExpiresAt: start, Window: time.Minute, StartedAt: start.Add(-time.Hour)}
		if deadline, keep := link.Deadline().Sub(start), link.KeepUntil().Sub(start); deadline != want.deadline || keep != want.keep {
			t.Errorf("%s: deadline %v and kept %v after expiry, want %+v", kind, deadline, keep, want)
		}
		wantVerdict(t, link.Spendable(link.Deadline().Add(-time.Nanosecond)), nil)
		wantVerdict(t, link.Spendable(link.Deadline()), domain.TokenExpired)

		permanent := domain.Link{Kind: kind}
		if !permanent.Deadline().IsZero() || !permanent.KeepUntil().IsZero() || permanent.Spendable(start.AddDate(100, 0, 0)) != nil {
			t.Errorf("%s: a link without an expiry ends", kind)
		}
	}
}

func TestSpendableGivesTheFirstReason(t *testing.T) {
	for _, c := range []struct {
		link domain.Link
		want error
	}{
		{domain.Link{Uses: 1000}, nil},
		{domain.Link{MaxUses: 3, Uses: 2}, nil},
		{domain.Link{MaxUses: 3, Uses: 3}, domain.Replayed},
		{domain.Link{MaxUses: 1, Uses: 1, ExpiresAt: start}, domain.Replayed},
		{domain.Link{MaxUses: 1, Uses: 1, ExpiresAt: start, Revoked: true}, domain.Revoked},
	} {
		wantVerdict(t, c.link.Spendable(start), c.want)
	}
}

func TestASignedLinksRecordAndTokenExpireTogether(t *testing.T) {
	link, claims := domain.Link{Kind: domain.KindSigned, ExpiresAt: start}, domain.Claims{ExpiresAt: start.Unix()}
	for _, now := range []time.Time{start, link.Deadline().Add(-time.Nanosecond), link.Deadline()} {
		wantVerdict(t, link.Spendable(now), claims.Check(now, domain.Policy{}, domain.Request{}))
	}
}
