package porttest_test

import (
	"context"
	"sync"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// A wrappedGatherer is the base of the faulty ones. It gathers for any store.
type wrappedGatherer struct {
	ports.Revocations
	ports.Gatherer
	known *sync.Map
}

func wrapGatherer(s *ports.Store) wrappedGatherer {
	return wrappedGatherer{s.Revocations, s.Revocations.(ports.Gatherer), &sync.Map{}}
}

func (wrappedGatherer) Gathers(ports.Store) bool { return true }

// cachingGatherer remembers each session's epochs.
type cachingGatherer struct{ wrappedGatherer }

func cacheFacts(s *ports.Store, _ ports.Clock) { s.Revocations = cachingGatherer{wrapGatherer(s)} }

func (g cachingGatherer) GatherSession(ctx context.Context, id string, scopes func(*domain.Session) []string) (domain.Session, ports.Facts, error) {
	session, facts, err := g.Gatherer.GatherSession(ctx, id, scopes)
	first, _ := g.known.LoadOrStore(id, facts.Epochs)
	facts.Epochs = first.([]domain.Epoch)
	return session, facts, err
}

// keptOwners has a copy of the owner beside each record, which it updates but never removes.
type keptOwners struct{ wrappedGatherer }

func keepOwners(s *ports.Store, _ ports.Clock) { s.Revocations = keptOwners{wrapGatherer(s)} }

func (g keptOwners) withCopy(id string, facts ports.Facts) ports.Facts {
	if facts.Owner != nil {
		g.known.Store(id, *facts.Owner)
	} else if kept, found := g.known.Load(id); found {
		facts.Owner = new(kept.(domain.User))
	}
	return facts
}

func (g keptOwners) GatherLink(ctx context.Context, id string, scopes func(*domain.Link) []string) (domain.Link, ports.Facts, error) {
	link, facts, err := g.Gatherer.GatherLink(ctx, id, scopes)
	return link, g.withCopy(id, facts), err
}

func (g keptOwners) GatherSession(ctx context.Context, id string, scopes func(*domain.Session) []string) (domain.Session, ports.Facts, error) {
	session, facts, err := g.Gatherer.GatherSession(ctx, id, scopes)
	return session, g.withCopy(id, facts), err
}

// trustedHints takes a missing hint for no revocations.
type trustedHints struct{ wrappedGatherer }

type hintingSessions struct {
	ports.Sessions
	hints *sync.Map
}

// unhintingLinks spends into the sessions without their hints.
type unhintingLinks struct {
	ports.Links
	own ports.Sessions
}

func hintOnlyOnCreate(s *ports.Store, _ ports.Clock) {
	g := wrapGatherer(s)
	s.Revocations, s.Links, s.Sessions = trustedHints{g}, unhintingLinks{s.Links, s.Sessions}, hintingSessions{s.Sessions, g.known}
}

func (s hintingSessions) Create(ctx context.Context, session domain.Session) error {
	s.hints.Store(session.ID, true)
	return s.Sessions.Create(ctx, session)
}

func (l unhintingLinks) SpendInto(ctx context.Context, id string, attempt ports.Attempt, _ ports.Sessions, session domain.Session) error {
	return l.Links.(ports.SessionSpender).SpendInto(ctx, id, attempt, l.own, session)
}

func (g trustedHints) GatherSession(ctx context.Context, id string, scopes func(*domain.Session) []string) (domain.Session, ports.Facts, error) {
	return g.Gatherer.GatherSession(ctx, id, func(session *domain.Session) []string {
		wanted := scopes(session)
		if _, hinted := g.known.Load(id); !hinted {
			return make([]string, len(wanted))
		}
		return wanted
	})
}

// cachedAccounts answers a question about an account as it did the first time.
type cachedAccounts struct {
	wrappedGatherer
	users ports.Users
}

func cacheAccounts(s *ports.Store, _ ports.Clock) {
	s.Revocations = cachedAccounts{wrapGatherer(s), s.Users}
}

func (g cachedAccounts) GatherIssue(ctx context.Context, _ ports.Keys, _ ports.Counters, q ports.IssueQuestion) (ports.IssueFacts, error) {
	account, err := g.users.ByName(ctx, q.Accounts[0])
	if err != nil {
		account, err = g.users.ByEmail(ctx, q.Accounts[0])
	}
	first, _ := g.known.LoadOrStore(q.Accounts[0], account)
	return ports.IssueFacts{Accounts: []domain.User{first.(domain.User)}}, err
}
