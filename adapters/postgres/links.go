package postgres

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/lib/pq"

	"github.com/latchkey-kit/latchkey/adapters/internal/micros"
	"github.com/latchkey-kit/latchkey/adapters/internal/netstore"
	"github.com/latchkey-kit/latchkey/adapters/internal/paging"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

type links struct{ *Store }

const selectLinks = `SELECT id, uses, revoked, started_at, doc FROM latchkey_links`

type linkRow struct {
	ID        string        `db:"id"`
	Uses      int           `db:"uses"`
	Revoked   bool          `db:"revoked"`
	StartedAt sql.NullInt64 `db:"started_at"`
	Doc       string        `db:"doc"`
}

func (r linkRow) key() string { return r.ID }

func (r linkRow) link() (domain.Link, error) {
	link, err := netstore.Decode[domain.Link](r.Doc)
	if err != nil {
		return domain.Link{}, err
	}
	link.Uses, link.Revoked = r.Uses, r.Revoked
	if r.StartedAt.Valid {
		link.StartedAt = micros.Time(r.StartedAt.Int64)
	}
	return link, nil
}

// Rows go in by id, so that two calls with the same links cannot deadlock.
const insertLinks = `
	INSERT INTO latchkey_links (id, owner, created_at, deadline, keep_until, max_uses, uses, revoked, started_at, doc, hint)
	SELECT id, owner, created_at, deadline, keep_until, max_uses, uses, revoked, started_at, doc, hint::bigint[]
	FROM unnest($1::text[], $2::text[], $3::bigint[], $4::bigint[], $5::bigint[],
	            $6::bigint[], $7::bigint[], $8::boolean[], $9::bigint[], $10::text[], $11::text[])
	     WITH ORDINALITY AS given (id, owner, created_at, deadline, keep_until, max_uses, uses, revoked, started_at, doc, hint, place)
	ORDER BY id COLLATE "C", place
	ON CONFLICT (id) DO NOTHING`

func (s links) Create(ctx context.Context, all []domain.Link) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	for chunk := range slices.Chunk(all, chunkSize) {
		var (
			ids, owners, docs, hints  pq.StringArray
			created, maxUses, uses    pq.Int64Array
			revoked                   pq.BoolArray
			deadlines, keeps, started []sql.NullInt64
		)
		for i := range chunk {
			link := &chunk[i]
			if err := checkText(link.ID, link.Owner); err != nil {
				return err
			}
			doc, err := netstore.Encode(new(netstore.Unchanging(*link)))
			if err != nil {
				return err
			}
			ids, owners, docs = append(ids, link.ID), append(owners, link.Owner), append(docs, doc)
			maxUses, uses = append(maxUses, int64(link.MaxUses)), append(uses, int64(link.Uses))
			revoked, hints = append(revoked, link.Revoked), append(hints, spellHint(netstore.LinkHint(link)))
			created, started = append(created, link.CreatedAt.UnixMicro()), append(started, nullableTime(link.StartedAt))
			deadlines, keeps = append(deadlines, nullableTime(link.Deadline())), append(keeps, nullableTime(link.KeepUntil()))
		}
		if err := s.exec(ctx, write(insertLinks),
			ids, owners, created, pq.Array(deadlines), pq.Array(keeps), maxUses, uses, revoked, pq.Array(started), docs, hints); err != nil {
			return err
		}
	}
	return nil
}

func (s links) Get(ctx context.Context, id string) (domain.Link, error) {
	row, err := s.linkByID.one(ctx, id)
	if err != nil {
		return domain.Link{}, err
	}
	return row.link()
}

func (s links) Revoke(ctx context.Context, id string) error {
	_, err := queryRow[bool](ctx, s.Store, write(`UPDATE latchkey_links SET revoked = true WHERE id = $1 RETURNING revoked`), sought(id))
	return err
}

func (s links) Start(ctx context.Context, id string) (time.Time, error) {
	started, err := queryRow[int64](ctx, s.Store,
		write(`UPDATE latchkey_links SET started_at = coalesce(started_at, $2) WHERE id = $1 RETURNING started_at`),
		sought(id), s.clock.Now().UnixMicro())
	if err != nil {
		return time.Time{}, err
	}
	return micros.Time(started), nil
}

func (s links) List(ctx context.Context, query ports.LinkQuery, page ports.Page) ([]domain.Link, string, error) {
	return paging.Page("links", page, fetch(ctx, s.Store, read(selectLinks), filter{}.andIndexed("owner", query.Owner), newestFirst,
		func(row linkRow) (e paging.Entry[domain.Link], err error) {
			e.Item, err = row.link()
			e.Number, e.Text, e.Wanted = e.Item.CreatedAt.UnixMicro(), row.ID, paging.LinkMatches(query, &e.Item)
			return e, err
		}))
}
