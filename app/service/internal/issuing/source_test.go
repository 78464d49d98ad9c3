package issuing_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/issuing"
	"github.com/latchkey-kit/latchkey/app/service/internal/limits"
	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/app/service/internal/servicetest"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/ports"
)

// A gatherer answers from the rig's ports, as Postgres does in one statement.
type gatherer struct {
	ports.Gatherer
	rig   *servicetest.Rig
	fails error
	calls int
}

func withGatherer(r *servicetest.Rig, fails error) *gatherer {
	g := &gatherer{rig: r, fails: fails}
	r.Issuer.Gatherer = issuing.Gatherer{IssueGatherer: g, Keys: r.Store.Keys, Counters: r.Store.Counters}
	return g
}

func (g *gatherer) GatherIssue(ctx context.Context, keys ports.Keys, into ports.Counters, q ports.IssueQuestion) (facts ports.IssueFacts, _ error) {
	if g.calls++; g.fails != nil {
		return facts, g.fails
	}
	accounts, _, err := g.rig.Store.Users.List(ctx, "", ports.Page{Limit: 100})
	g.rig.OK(err)
	facts.Accounts = slices.DeleteFunc(accounts, func(account domain.User) bool {
		return !slices.Contains(q.Accounts, account.NameKey) && !slices.Contains(q.Accounts, account.EmailKey)
	})
	revocations, _, err := g.rig.Store.Revocations.List(ctx, ports.Page{Limit: 100})
	g.rig.OK(err)
	for _, revocation := range revocations {
		if facts.Last = max(facts.Last, revocation.Epoch); slices.Contains(q.Scopes, revocation.Scope) {
			facts.Latest = max(facts.Latest, revocation.Epoch)
		}
	}
	for _, charge := range q.Charges {
		count, ends, err := into.Add(ctx, charge.Key, 1, charge.Window)
		g.rig.OK(err)
		facts.Counts = append(facts.Counts, ports.Count{Count: count, Ends: ends})
	}
	facts.Ring, facts.RingVersion, err = keys.Load(ctx)
	return facts, err
}

// story issues through good and bad turns, and returns what came of each.
func story(r *servicetest.Rig) (told []string) {
	ann, api := r.Add("ann"), r.Add("api", domain.RoleIssuer)
	api = r.As(r.Opens(r.Issue(servicetest.Operator, servicetest.For(api.Key()))))
	r.Issuer.PerAccount, r.Issuer.PerClient = limits.Limit{Count: 3, Per: time.Hour}, limits.Limit{Count: 100, Per: time.Hour}
	issue := func(by *caller.Caller, requests ...issuing.Request) (issued []issuing.Issued) {
		issued, err := r.Issuer.Issue(r.Context(), by, requests)
		room, roomErr := r.Limiter.Room(r.Context(), r.Issuer.PerClient.On("links from this address", limits.Client(by.Client)))
		r.OK(roomErr)
		told = append(told, fmt.Sprintf("%d issued, room for %d, error %v", len(issued), room, err))
		return issued
	}
	revoke := func(scope string) {
		_, err := r.Revocations.Revoke(r.Context(), scope)
		r.OK(err)
	}

	revoke(policy.ScopeLabel + "spring")
	r.Opens(issue(api, servicetest.For("Ann@example.com", "spring"))[0])
	revoked := issue(api, servicetest.For("ann", "spring"))[0]
	revoke(policy.ScopeLabel + "spring")
	r.Refuses(revoked, domain.Revoked)
	superseded := issue(api, servicetest.For("ann"))[0]
	r.Opens(issue(api, issuing.Request{Link: domain.Link{Subject: "ann"}, Supersede: true})[0])
	r.Refuses(superseded, domain.Revoked)

	issue(api, servicetest.For("nobody"))
	issue(ann, servicetest.For("api"))
	issue(ann, issuing.Request{BindIP: "no range"})
	issue(ann, issuing.Request{App: map[string]any{"text": strings.Repeat("x", domain.MaxTokenBytes)}})
	issue(ann, issuing.Request{Link: domain.Link{ReturnTo: "/" + strings.Repeat("x", 1100)}}) // which counts twice
	issue(ann, issuing.Request{})
	issue(ann, issuing.Request{})

	revoke(policy.SignOutScope("api"))
	issue(api, servicetest.For("ann"))
	issue(api, issuing.Request{Link: domain.Link{Subject: "nobody", Audience: "download"}})
	return told
}

func TestGatheringChangesNoOutcome(t *testing.T) {
	want := story(servicetest.New(t))
	for _, fails := range []error{nil, errors.ErrUnsupported} {
		r := servicetest.New(t)
		g := withGatherer(r, fails)
		servicetest.Equal(r, "the outcomes", story(r), want)
		servicetest.Equal(r, "calls, one for each link that does not supersede", g.calls, len(want))
	}
}

func TestOnlyALoneSoundRequestGathers(t *testing.T) {
	r := servicetest.New(t)
	outage := errors.New("the store is down")
	ann, g := r.Add("ann"), withGatherer(r, outage)
	unsound := issuing.Request{MaxUses: new(-1)}

	_, err := r.Issuer.Issue(t.Context(), &caller.Caller{}, []issuing.Request{{}})
	r.Rejects(err, reject.Unauthorized)
	_, err = r.Issuer.Issue(t.Context(), ann, []issuing.Request{unsound})
	r.Rejects(err, reject.Invalid)
	_, err = r.Issuer.Issue(t.Context(), ann, []issuing.Request{servicetest.For("another"), unsound})
	r.Rejects(err, reject.Forbidden) // the first bad entry's
	r.OK(r.Issuer.Check(t.Context(), ann, []issuing.Request{{}}))
	servicetest.Equal(r, "calls", g.calls, 0)

	_, err = r.Issuer.Issue(t.Context(), ann, []issuing.Request{{}})
	r.Is(err, outage)
	servicetest.Equal(r, "links issued", len(r.Events(domain.ActionLinkIssued)), 0)
}
