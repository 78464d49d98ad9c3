package postgres

import (
	"context"

	"github.com/latchkey-kit/latchkey/adapters/internal/micros"
	"github.com/latchkey-kit/latchkey/adapters/internal/netstore"
	"github.com/latchkey-kit/latchkey/adapters/internal/paging"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

type sessions struct{ *Store }

const selectSessions = `SELECT id, expires_at, doc FROM latchkey_sessions`

type sessionRow struct {
	ID        string `db:"id"`
	ExpiresAt int64  `db:"expires_at"`
	Doc       string `db:"doc"`
}

func (r sessionRow) key() string { return r.ID }

func (r sessionRow) session() (domain.Session, error) {
	session, err := netstore.Decode[domain.Session](r.Doc)
	if err != nil {
		return domain.Session{}, err
	}
	session.ExpiresAt = micros.Time(r.ExpiresAt)
	return session, nil
}

// A newSession holds the columns of a session that is to be stored.
type newSession struct {
	id, owner, doc, hint string
	createdAt, expiresAt int64
}

func encodeSession(session *domain.Session) (newSession, error) {
	if err := checkText(session.ID, session.Owner); err != nil {
		return newSession{}, err
	}
	doc, err := netstore.Encode(session)
	hint := spellHint(netstore.SessionHint(session))
	return newSession{session.ID, session.Owner, doc, hint, session.CreatedAt.UnixMicro(), session.ExpiresAt.UnixMicro()}, err
}

// replaceEndedSession treats a session that is over, but not yet swept, as absent. The time must follow it.
const replaceEndedSession = `
	ON CONFLICT (id) DO UPDATE
	SET owner = excluded.owner, created_at = excluded.created_at, expires_at = excluded.expires_at, doc = excluded.doc, hint = excluded.hint
	WHERE session.expires_at <= `

// insertSession leaves a receipt even if the session was there, so that a second sending never undoes a Delete.
const insertSession = `
	WITH opened AS (
		INSERT INTO latchkey_sessions AS session (id, owner, created_at, expires_at, doc, hint)
		VALUES ($3, $4, $5, $6, $7, $8::text::bigint[])` + replaceEndedSession + `$2
	), written AS (SELECT 0, 0)`

func (s sessions) Create(ctx context.Context, session domain.Session) error {
	row, err := encodeSession(&session)
	if err != nil {
		return err
	}
	_, err = s.once(ctx, write(insertSession), row.id, row.owner, row.createdAt, row.expiresAt, row.doc, row.hint)
	return err
}

func (s sessions) Get(ctx context.Context, id string) (domain.Session, error) {
	row, err := s.sessionByID.one(ctx, id)
	if err != nil {
		return domain.Session{}, err
	}
	return s.live(row)
}

func (s sessions) live(row sessionRow) (domain.Session, error) {
	if row.ExpiresAt <= s.clock.Now().UnixMicro() {
		return domain.Session{}, ports.ErrNotFound
	}
	return row.session()
}

func (s sessions) Delete(ctx context.Context, id string) error {
	return s.exec(ctx, write(`DELETE FROM latchkey_sessions WHERE id = $1`), sought(id))
}

func (s sessions) List(ctx context.Context, owner string, page ports.Page) ([]domain.Session, string, error) {
	where := filter{}.andIndexed("owner", owner).and("expires_at > ?", s.clock.Now().UnixMicro())
	return paging.Page("sessions", page, fetch(ctx, s.Store, read(selectSessions), where, newestFirst,
		func(row sessionRow) (e paging.Entry[domain.Session], err error) {
			e.Item, err = row.session()
			e.Number, e.Text, e.Wanted = e.Item.CreatedAt.UnixMicro(), row.ID, owner == "" || owner == e.Item.Owner
			return e, err
		}))
}
