package porttest_test

import (
	"context"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// These adapters are wrong even when they are called one at a time.

type lostRevocation struct{ ports.Links }

func (l lostRevocation) Revoke(ctx context.Context, id string) error {
	_, err := l.Get(ctx, id)
	return err
}

type forgottenAttempt struct{ ports.Links }

func (l forgottenAttempt) Spend(ctx context.Context, id string, _ ports.Attempt) error {
	return l.Links.Spend(ctx, id, ports.Attempt(rand.Uint64()))
}

type roundedAttempt struct{ ports.Links }

func (l roundedAttempt) Spend(ctx context.Context, id string, attempt ports.Attempt) error {
	return l.Links.Spend(ctx, id, ports.Attempt(float64(attempt)))
}

type droppedField struct{ ports.Links }

func (l droppedField) Get(ctx context.Context, id string) (domain.Link, error) {
	link, err := l.Links.Get(ctx, id)
	link.Delegated = false
	return link, err
}

type ignoredContext struct{ ports.Links }

func (l ignoredContext) Spend(ctx context.Context, id string, attempt ports.Attempt) error {
	return l.Links.Spend(context.WithoutCancel(ctx), id, attempt)
}

type twoStepSpender struct{ ports.Links }

func (l twoStepSpender) SpendInto(ctx context.Context, id string, attempt ports.Attempt, sessions ports.Sessions, session domain.Session) error {
	if err := l.Spend(ctx, id, attempt); err != nil {
		return err
	}
	return sessions.Create(ctx, session)
}

type offsetPaging struct{ ports.Sessions }

func (s offsetPaging) List(ctx context.Context, owner string, page ports.Page) ([]domain.Session, string, error) {
	offset, err := strconv.ParseUint("0"+page.Cursor, 10, 16)
	if err != nil {
		return nil, "", ports.ErrBadCursor
	}
	end := int(offset) + page.Limit
	sessions, next, err := s.Sessions.List(ctx, owner, ports.Page{Limit: end})
	if next != "" {
		next = strconv.Itoa(end)
	}
	return sessions[min(int(offset), len(sessions)):], next, err
}

type sharedMemory struct {
	ports.Sessions
	latest *domain.Session
}

func (s *sharedMemory) Create(ctx context.Context, session domain.Session) error {
	s.latest = &session
	return s.Sessions.Create(ctx, session)
}

func (s *sharedMemory) Get(ctx context.Context, id string) (domain.Session, error) {
	if s.latest != nil && s.latest.ID == id {
		return *s.latest, nil
	}
	return s.Sessions.Get(ctx, id)
}

type ignoredVersion struct{ ports.Users }

func (u ignoredVersion) Update(ctx context.Context, user domain.User) error {
	stored, err := u.ByName(ctx, user.NameKey)
	if err != nil {
		return err
	}
	user.Version = stored.Version + 1
	return u.Users.Update(ctx, user)
}

type foldedNonce struct{ ports.Nonces }

func (n foldedNonce) Consume(ctx context.Context, nonce string, until time.Time) (bool, error) {
	return n.Nonces.Consume(ctx, strings.ToLower(nonce), until)
}

type slidingWindow struct {
	ports.Counters
	clock ports.Clock
}

func (c slidingWindow) Add(ctx context.Context, key string, n int, window time.Duration) (int, time.Time, error) {
	count, _, err := c.Counters.Add(ctx, key, n, window)
	return count, c.clock.Now().Add(window), err
}

type greedyTrim struct{ ports.Audit }

func (a greedyTrim) Trim(ctx context.Context, before time.Time) error {
	return a.Audit.Trim(ctx, before.Add(time.Microsecond))
}
