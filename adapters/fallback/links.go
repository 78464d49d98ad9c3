package fallback

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// createChunk is how many links a store gets at once, so that a batch fits the deadline.
const createChunk = 250

type links struct{ *Chain }

func (l links) Create(ctx context.Context, records []domain.Link) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	for len(records) > 0 {
		keeper, n := l.keeperOf(records[0].ID), 1
		for n < min(len(records), createChunk) && l.keeperOf(records[n].ID) == keeper {
			n++
		}
		err := keeper.call(ctx, writing, "links.create", func(ctx context.Context) error {
			return keeper.Links.Create(ctx, records[:n])
		})
		if err != nil {
			return err
		}
		records = records[n:]
	}
	return nil
}

// Get lets the stores in front of home refuse early. They hold copies only of
// links that have ended, which is final, so a stale copy is never wrong.
func (l links) Get(ctx context.Context, id string) (domain.Link, error) {
	keeper := l.keeperOf(id)
	if keeper != l.home {
		return keeper.getLink(ctx, id)
	}
	for _, m := range l.front {
		if m.down.Load() {
			continue
		}
		if link, err := m.getLink(ctx, id); err == nil && hasEnded(&link) {
			return link, nil
		}
	}
	link, err := keeper.getLink(ctx, id)
	if err == nil && hasEnded(&link) {
		l.copyToFront(ctx, link)
	}
	return link, err
}

// hasEnded reports whether the link is used up. It leaves out permanent links, whose copies would never expire.
func hasEnded(link *domain.Link) bool {
	return link.MaxUses > 0 && link.Uses >= link.MaxUses && !link.ExpiresAt.IsZero()
}

func (l links) copyToFront(ctx context.Context, link domain.Link) {
	for _, m := range l.front {
		if m.takesWrites() {
			// Losing the copy costs only another question to the keeper.
			_ = m.call(ctx, writing, "links.create", func(ctx context.Context) error {
				return m.Links.Create(ctx, []domain.Link{link})
			})
		}
	}
}

func (m *member) getLink(ctx context.Context, id string) (domain.Link, error) {
	return fetch(ctx, m, reading, "links.get", func(ctx context.Context) (domain.Link, error) {
		return m.Links.Get(ctx, id)
	})
}

func (l links) Spend(ctx context.Context, id string, attempt ports.Attempt) error {
	keeper := l.keeperOf(id)
	return keeper.spend(ctx, func(ctx context.Context) error { return keeper.Links.Spend(ctx, id, attempt) })
}

func (l links) SpendInto(ctx context.Context, id string, attempt ports.Attempt, into ports.Sessions, session domain.Session) error {
	keeper := l.keeperOf(id)
	spender, able := keeper.Links.(ports.SessionSpender)
	if own, ok := into.(sessions); !able || !ok || own.Chain != l.Chain || l.keeperOf(session.ID) != keeper {
		return errors.ErrUnsupported
	}
	return keeper.spend(ctx, func(ctx context.Context) error {
		return spender.SpendInto(ctx, id, attempt, keeper.Sessions, session)
	})
}

// spend asks again after a failure: if only the reply was lost, the store recognises the attempt.
func (m *member) spend(ctx context.Context, run func(context.Context) error) error {
	return m.call(ctx, writing, "links.spend", func(ctx context.Context) error {
		err := run(ctx)
		if !isAnswer(err) && ctx.Err() == nil {
			return run(ctx)
		}
		return err
	})
}

func (l links) Revoke(ctx context.Context, id string) error {
	keeper := l.keeperOf(id)
	return keeper.call(ctx, writing, "links.revoke", func(ctx context.Context) error { return keeper.Links.Revoke(ctx, id) })
}

func (l links) Start(ctx context.Context, id string) (time.Time, error) {
	keeper := l.keeperOf(id)
	return fetch(ctx, keeper, writing, "links.start", func(ctx context.Context) (time.Time, error) {
		return keeper.Links.Start(ctx, id)
	})
}

func (l links) List(ctx context.Context, query ports.LinkQuery, page ports.Page) ([]domain.Link, string, error) {
	return listAll(ctx, l.Chain, "links.list", page, func(ctx context.Context, m *member, page ports.Page) ([]domain.Link, string, error) {
		found, next, err := m.Links.List(ctx, query, page)
		return slices.DeleteFunc(found, func(link domain.Link) bool { return l.keeperOf(link.ID) != m }), next, err
	})
}
