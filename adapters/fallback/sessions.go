package fallback

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

type sessions struct{ *Chain }

func (s sessions) Create(ctx context.Context, session domain.Session) error {
	keeper := s.keeperOf(session.ID)
	return keeper.call(ctx, writing, "sessions.create", func(ctx context.Context) error { return keeper.Sessions.Create(ctx, session) })
}

func (s sessions) Get(ctx context.Context, id string) (domain.Session, error) {
	keeper := s.keeperOf(id)
	return fetch(ctx, keeper, reading, "sessions.get", func(ctx context.Context) (domain.Session, error) {
		return keeper.Sessions.Get(ctx, id)
	})
}

func (s sessions) Touch(ctx context.Context, id string, expiresAt time.Time) error {
	keeper := s.keeperOf(id)
	return keeper.call(ctx, writing, "sessions.touch", func(ctx context.Context) error { return keeper.Sessions.Touch(ctx, id, expiresAt) })
}

func (s sessions) Delete(ctx context.Context, id string) error {
	keeper := s.keeperOf(id)
	return keeper.call(ctx, writing, "sessions.delete", func(ctx context.Context) error { return keeper.Sessions.Delete(ctx, id) })
}

func (s sessions) List(ctx context.Context, owner string, page ports.Page) ([]domain.Session, string, error) {
	return listAll(ctx, s.Chain, "sessions.list", page, func(ctx context.Context, m *member, page ports.Page) ([]domain.Session, string, error) {
		return m.Sessions.List(ctx, owner, page)
	})
}
