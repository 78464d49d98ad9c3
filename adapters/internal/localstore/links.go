package localstore

import (
	"context"
	"errors"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/micros"
	"github.com/latchkey-kit/latchkey/adapters/internal/paging"
	"github.com/latchkey-kit/latchkey/adapters/internal/tables"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

type links struct{ *Store }

func (l links) Create(ctx context.Context, records []domain.Link) error {
	rows := make([]struct{ link, progress tables.Row }, len(records))
	for i := range records {
		link := &records[i]
		if err := checkKeys(link.ID, link.Owner); err != nil {
			return err
		}
		if rows[i].link = linkRow(link); link.Uses != 0 || link.Revoked || !link.StartedAt.IsZero() {
			rows[i].progress = progressRow(link, "")
		}
	}
	return l.Engine.Update(ctx, Durable, func(tx *tables.Tx) error {
		for _, row := range rows {
			if _, found := tx.Table(tables.Links).Get(row.link.Key()); found {
				continue
			}
			if err := l.roomFor(tx, tables.Links, 1); err != nil {
				return err
			}
			if tx.Put(tables.Links, row.link); row.progress != "" {
				tx.Put(tables.Progress, row.progress)
			}
		}
		return nil
	})
}

func findLink(set *tables.Set, id string) (domain.Link, attempts, error) {
	row, found := set.Table(tables.Links).Get(id)
	if !found {
		return domain.Link{}, "", ports.ErrNotFound
	}
	return wholeLink(set, row)
}

func wholeLink(set *tables.Set, row tables.Row) (link domain.Link, made attempts, err error) {
	if link, err = readLink(row); err == nil {
		if progress, found := set.Table(tables.Progress).Get(link.ID); found {
			made, err = readProgress(progress, &link)
		}
	}
	return link, made, err
}

func (l links) Get(ctx context.Context, id string) (domain.Link, error) {
	return view(ctx, l.Store, func(set *tables.Set) (domain.Link, error) {
		link, _, err := findLink(set, id)
		return link, err
	})
}

func (l links) Spend(ctx context.Context, id string, attempt ports.Attempt) error {
	return l.spend(ctx, id, attempt, "")
}

func (l links) SpendInto(ctx context.Context, id string, attempt ports.Attempt, into ports.Sessions, session domain.Session) error {
	if own, ok := into.(sessions); !ok || own.Store != l.Store {
		return errors.ErrUnsupported
	}
	if err := checkKeys(session.ID, session.Owner); err != nil {
		return err
	}
	return l.spend(ctx, id, attempt, sessionRow(&session))
}

// spend also stores the session, unless that is empty.
func (l links) spend(ctx context.Context, id string, attempt ports.Attempt, session tables.Row) error {
	return l.Engine.Update(ctx, Durable, func(tx *tables.Tx) error {
		link, made, err := findLink(tx.Set, id)
		if err != nil || made.has(attempt) {
			return err
		}
		now := l.Clock.Now()
		if err = link.Spendable(now); err == nil && session != "" {
			err = sessions(l).create(tx, session, now.UnixMicro())
		}
		if err == nil {
			link.Uses++
			tx.Put(tables.Progress, progressRow(&link, made.with(attempt)))
		}
		return err
	})
}

func (l links) Revoke(ctx context.Context, id string) error {
	return l.Engine.Update(ctx, Durable, func(tx *tables.Tx) error {
		link, made, err := findLink(tx.Set, id)
		if err == nil && !link.Revoked {
			link.Revoked = true
			tx.Put(tables.Progress, progressRow(&link, made))
		}
		return err
	})
}

func (l links) Start(ctx context.Context, id string) (time.Time, error) {
	return update(ctx, l.Store, Durable, func(tx *tables.Tx) (time.Time, error) {
		link, made, err := findLink(tx.Set, id)
		if err == nil && link.StartedAt.IsZero() {
			link.StartedAt = micros.Time(l.now())
			tx.Put(tables.Progress, progressRow(&link, made))
		}
		return link.StartedAt, err
	})
}

func (l links) List(ctx context.Context, query ports.LinkQuery, page ports.Page) ([]domain.Link, string, error) {
	return listing[domain.Link]{"links", newestFirst(tables.Links, query.Owner), func(set *tables.Set, row tables.Row) (domain.Link, bool, error) {
		link, _, err := wholeLink(set, row)
		return link, paging.LinkMatches(query, &link), err
	}}.page(ctx, l.Store, page)
}
