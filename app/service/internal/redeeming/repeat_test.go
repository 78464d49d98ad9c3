package redeeming_test

import (
	"context"
	"sync"
	"testing"

	"github.com/latchkey-kit/latchkey/app/service/internal/redeeming"
	"github.com/latchkey-kit/latchkey/app/service/internal/servicetest"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/ports"
)

// interrupted lets something happen between the reading of a link and the look for its first try.
type interrupted struct {
	ports.Sessions
	happen func()
}

func (s interrupted) Get(ctx context.Context, id string) (domain.Session, error) {
	s.happen()
	return s.Sessions.Get(ctx, id)
}

func TestARepeatThatMeetsARevocationGetsNoDeadSession(t *testing.T) {
	repeat := func(r *servicetest.Rig, scopes ...string) (_ redeeming.SignIn, uses int, _ error) {
		r.Add("ann")
		request := servicetest.For("ann", "spring")
		request.MaxUses = new(3)
		link := r.Issue(servicetest.Operator, request)
		visit := redeeming.Visit{Kind: link.Kind, Token: link.Token, Intent: redeeming.Confirming, Attempt: domain.RandomText(32)}
		_, err := r.Redeemer.Open(t.Context(), &visit)
		r.OK(err)
		r.Redeemer.Sessions = interrupted{r.Store.Sessions, sync.OnceFunc(func() {
			_, err := r.Revocations.Revoke(t.Context(), scopes...)
			r.OK(err)
		})}
		signIn, refusal := r.Redeemer.Open(t.Context(), &visit)
		stored, err := r.Store.Links.Get(t.Context(), link.ID)
		r.OK(err)
		return signIn, stored.Uses, refusal
	}

	r := servicetest.New(t)
	_, uses, err := repeat(r, policy.ScopeLabel+"spring", policy.ScopeSessions+policy.ScopeLabel+"spring")
	r.Is(err, domain.Revoked)
	servicetest.Equal(r, "the uses of a revoked link", uses, 1)

	// Only the first try's session has ended, so this is a second use.
	r = servicetest.New(t)
	signIn, _, err := repeat(r, policy.SignOutScope("ann"))
	r.OK(err)
	servicetest.Equal(r, "the account", r.As(signIn.Cookie).Key(), "ann")
}
