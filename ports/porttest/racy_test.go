package porttest_test

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// These adapters take two steps where the contract wants one. Each forces the
// harmful order of steps, and so hangs unless it is called concurrently.

type racySpend struct {
	ports.Links
	gap
	clock ports.Clock
}

func (l *racySpend) Spend(ctx context.Context, id string, attempt ports.Attempt) error {
	link, err := l.Get(ctx, id)
	if err != nil {
		return err
	}
	if err := link.Spendable(l.clock.Now()); err != nil {
		return err
	}
	l.pass()
	_ = l.Links.Spend(ctx, id, attempt) // a blind write
	return nil
}

type racyStart struct {
	ports.Links
	gap
	clock ports.Clock
}

func (l *racyStart) Start(ctx context.Context, id string) (time.Time, error) {
	link, err := l.Get(ctx, id)
	if err != nil || !link.StartedAt.IsZero() {
		return link.StartedAt, err
	}
	l.pass()
	_, err = l.Links.Start(ctx, id)
	return l.clock.Now(), err
}

// revivingTouch writes back a session that it read before a Delete.
type revivingTouch struct {
	ports.Sessions
	read, deleted gap
	chosen        atomic.Bool
}

func (s *revivingTouch) Touch(ctx context.Context, id string, expiresAt time.Time) error {
	session, err := s.Get(ctx, id)
	// Only the touches that race with a Delete reach this far ahead.
	if err == nil && expiresAt.Sub(session.ExpiresAt) > time.Minute && !s.chosen.Swap(true) {
		s.read.pass()
		s.deleted.pass()
		session.ExpiresAt = expiresAt
		return s.Create(ctx, session)
	}
	return s.Sessions.Touch(ctx, id, expiresAt)
}

func (s *revivingTouch) Delete(ctx context.Context, id string) error {
	s.read.pass()
	defer s.deleted.pass()
	return s.Sessions.Delete(ctx, id)
}

type racySeat struct {
	ports.Users
	gap
	seats sync.Map
}

func (u *racySeat) Create(ctx context.Context, user domain.User) error {
	if _, taken := u.seats.Load(user.Seat); taken {
		return ports.ErrSeatTaken
	}
	u.pass()
	u.seats.Store(user.Seat, true)
	user.Seat = ""
	return u.Users.Create(ctx, user)
}

type racySave struct {
	ports.Keys
	gap
}

func (k *racySave) Save(ctx context.Context, sealed []byte, version int64) error {
	if _, stored, _ := k.Load(ctx); stored != version-1 {
		return ports.ErrConflict
	}
	k.pass()
	_ = k.Keys.Save(ctx, sealed, version) // a blind write
	return nil
}

type racyConsume struct {
	ports.Nonces
	gap
	marks sync.Map
}

func (n *racyConsume) Consume(_ context.Context, nonce string, until time.Time) (bool, error) {
	_, spent := n.marks.Load(nonce)
	n.pass()
	n.marks.Store(nonce, until)
	return !spent, nil
}

type racyEpoch struct {
	ports.Revocations
	gap
	latest atomic.Int64
}

func (r *racyEpoch) Revoke(ctx context.Context, scopes []string, floor domain.Epoch) (domain.Epoch, error) {
	epoch := max(floor, domain.Epoch(r.latest.Load()+1))
	r.pass()
	r.latest.Store(int64(epoch))
	_, err := r.Revocations.Revoke(ctx, scopes, epoch)
	return epoch, err
}

// tornSnapshot reads one scope before a revocation and the rest after it.
type tornSnapshot struct {
	ports.Revocations
	read, revoked gap
	chosen        atomic.Bool
}

func (r *tornSnapshot) Epochs(ctx context.Context, scopes []string) ([]domain.Epoch, error) {
	if r.chosen.Swap(true) {
		return r.Revocations.Epochs(ctx, scopes)
	}
	first, err := r.Revocations.Epochs(ctx, scopes[:1])
	if err != nil {
		return nil, err
	}
	r.read.pass()
	r.revoked.pass()
	rest, err := r.Revocations.Epochs(ctx, scopes[1:])
	return slices.Concat(first, rest), err
}

func (r *tornSnapshot) Revoke(ctx context.Context, scopes []string, floor domain.Epoch) (domain.Epoch, error) {
	r.read.pass()
	defer r.revoked.pass()
	return r.Revocations.Revoke(ctx, scopes, floor)
}

type racyCount struct {
	ports.Counters
	gap
}

func (c *racyCount) Add(ctx context.Context, key string, n int, window time.Duration) (int, time.Time, error) {
	count, _, err := c.Counters.Add(ctx, key, 0, window)
	if err != nil {
		return 0, time.Time{}, err
	}
	c.pass()
	_, ends, err := c.Counters.Add(ctx, key, n, window)
	return count + n, ends, err
}

type racyClaim struct {
	ports.Lease
	gap
	taken atomic.Bool
}

func (l *racyClaim) Claim(ctx context.Context, claimant string, ttl time.Duration) (string, error) {
	taken := l.taken.Load()
	l.pass()
	holder, err := l.Lease.Claim(ctx, claimant, ttl)
	l.taken.Store(true)
	if !taken {
		holder = claimant
	}
	return holder, err
}
