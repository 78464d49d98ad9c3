package policy_test

import (
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

func TestOnlyAPasswordOrASignInMailIsAProof(t *testing.T) {
	opened := time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)
	account := &domain.User{NameKey: "ann", EmailKey: "ann@example.com"}
	open := func(link domain.Link) *domain.Session {
		session := policy.NewSession(&link, account, 0)
		session.CreatedAt = opened
		return &session
	}
	mailed := domain.Link{ID: "mail", Kind: domain.KindSigned, CodeHash: []byte{1}, Delegated: true}
	byPassword, byMail := open(domain.Link{}), open(mailed)
	type example struct {
		rule    string
		session *domain.Session
		proves  bool
	}
	examples := []example{
		{"a password", byPassword, true},
		{"a sign-in mail", byMail, true},
		{"a token minted for a mail's record", open(policy.WithoutProof(mailed)), false},
		{"no session", nil, false},
		{"a Basic Auth link", open(domain.Link{Kind: domain.KindBasicAuth}), false},
		{"a token minted elsewhere", open(domain.Link{Kind: domain.KindSigned}), false},
		{"a mailed invitation", open(domain.Link{ID: "invitation", Kind: domain.KindInvitation, CodeHash: []byte{1}}), false},
	}
	for _, kind := range []domain.Kind{domain.KindSigned, domain.KindCompact, domain.KindHandoff, domain.KindInvitation} {
		for maker, from := range map[string]*domain.Session{"no session": nil, "a password's session": byPassword, "a mail's session": byMail} {
			for _, issuer := range []string{"", "ann", "bob"} {
				disguise := []string{"mailed/ann", "../mailed/ann"}
				link := domain.Link{ID: "issued", Kind: kind, Owner: "ann", Issuer: issuer, Audience: policy.AudienceSignIn, Labels: disguise, Groups: disguise}
				link.Ancestry, _ = policy.Ancestry(&link, from, nil)
				examples = append(examples, example{"a " + string(kind) + " link by " + issuer + " from " + maker, open(link), false})
			}
		}
	}
	for _, c := range examples {
		if at := policy.ProvedAt(c.session); at.Equal(opened) != c.proves || at.IsZero() == c.proves {
			t.Errorf("%s: proved at %v", c.rule, at)
		}
	}
}
