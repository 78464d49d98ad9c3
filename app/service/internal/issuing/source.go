package issuing

import (
	"context"
	"errors"

	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/directory"
	"github.com/latchkey-kit/latchkey/app/service/internal/keyring"
	"github.com/latchkey-kit/latchkey/app/service/internal/limits"
	"github.com/latchkey-kit/latchkey/app/service/internal/text"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/ports"
)

// A Gatherer is a store that can read all that a new link needs in one call, with the ports that it may use for that.
type Gatherer struct {
	ports.IssueGatherer
	Keys     ports.Keys
	Counters ports.Counters
}

// A source answers what one caller's new links need from the store. It asks a port
// for each answer, unless it has gathered them all. The steps are the same either way.
type source struct {
	issuer   *Issuer
	by       *caller.Caller
	accounts *directory.Directory
	// mayGather is set for a lone link. Whoever sets it must call release.
	mayGather bool
	// snapshot is nil unless the store has gathered, and then advance holds what it has charged.
	snapshot *ports.IssueFacts
	advance  limits.Advance
}

func (i *Issuer) newSource(by *caller.Caller) *source {
	return &source{issuer: i, by: by, accounts: i.Directory.Cached()}
}

// gather takes the snapshot for the draft, if it may and the store can. A link that supersedes gets its epoch by a write instead.
func (s *source) gather(ctx context.Context, d *draft) error {
	store := s.issuer.Gatherer
	if !s.mayGather || d.supersede || store.IssueGatherer == nil {
		return nil
	}
	question := ports.IssueQuestion{Accounts: append([]string{s.by.Key(), d.link.Owner}, text.Spellings(d.link.Owner)...)}
	s.advance, question.Charges = limits.NewAdvance(s.issuer.quotas(s.by)...)
	if s.by.Session != nil {
		question.Scopes = policy.SessionScopes(s.by.Session)
	}
	facts, err := store.GatherIssue(ctx, store.Keys, store.Counters, question)
	if errors.Is(err, errors.ErrUnsupported) {
		return nil
	} else if err != nil {
		return err
	}
	s.snapshot, s.accounts, s.advance.Counts = &facts, s.issuer.Directory.Knowing(question.Accounts, facts.Accounts), facts.Counts
	return nil
}

// release takes back what gathering has charged, if the link did not get as far as its charge.
func (s *source) release(ctx context.Context) { s.issuer.Limiter.Cancel(ctx, &s.advance) }

// ring is fresh, so that no link is signed with a key that was just retired.
func (s *source) ring(ctx context.Context) (*keyring.Snapshot, error) {
	if s.snapshot == nil {
		return s.issuer.Ring.Load(ctx)
	}
	return s.issuer.Ring.Given(ctx, s.snapshot.Ring, s.snapshot.RingVersion)
}

func (s *source) charge(ctx context.Context, links int) error {
	if s.snapshot == nil {
		return s.issuer.charge(ctx, s.by, links)
	}
	return s.issuer.Limiter.Settle(ctx, &s.advance, links)
}

// epoch is [Issuer.epochFor]. No revocation so far outranks the store's last, whichever scopes a link has.
func (s *source) epoch(ctx context.Context, drafts []*draft) (domain.Epoch, error) {
	if s.snapshot == nil {
		return s.issuer.epochFor(ctx, s.by, drafts)
	}
	return s.snapshot.Last, nil
}

// recheck is [Issuer.recheck]. The snapshot will do, since it is of the same moment as the epoch.
func (s *source) recheck(ctx context.Context) error {
	if s.snapshot == nil {
		return s.issuer.recheck(ctx, s.by)
	}
	return checkCaller(ctx, s.by, s.snapshot.Latest, s.accounts)
}
