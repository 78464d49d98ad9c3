package postgres

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/lib/pq"

	"github.com/latchkey-kit/latchkey/adapters/internal/netstore"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var _ ports.SessionSpender = links{}

// A spend is one call's part of [spendLinks]. Without a session, session is the zero value.
type spend struct {
	linkID  string
	attempt ports.Attempt
	now     int64
	session newSession
}

// spendLinks takes one use of each of several different links, and stores the sessions of
// those that had one left. It locks the links by id, so that two batches cannot deadlock,
// and a link that it had to wait for is judged as it is after the wait. The subquery does what that of [isAsked] does.
const spendLinks = `
	WITH judged AS MATERIALIZED (
		SELECT asked.*, CASE
			WHEN asked.attempt = ANY (link.attempts) THEN 'repeated'
			WHEN link.revoked THEN 'revoked'
			WHEN link.max_uses > 0 AND link.uses >= link.max_uses THEN 'used up'
			WHEN link.deadline <= asked.now THEN 'expired'
			ELSE 'done' END AS verdict
		FROM unnest((SELECT $3::text[]), $4::bigint[], $5::bigint[], $6::text[], $7::text[], $8::bigint[], $9::bigint[], $10::text[], $11::text[])
		     WITH ORDINALITY AS asked (link_id, attempt, now, id, owner, created_at, expires_at, doc, hint, place)
		JOIN latchkey_links AS link ON link.id = asked.link_id
		ORDER BY link.id
		FOR NO KEY UPDATE OF link
	), spent AS (
		UPDATE latchkey_links AS link
		SET uses = link.uses + 1, attempts = (judged.attempt || link.attempts)[1:$2::integer]
		FROM judged WHERE link.id = judged.link_id AND verdict = 'done'
	), opened AS (
		INSERT INTO latchkey_sessions AS session (id, owner, created_at, expires_at, doc, hint)
		SELECT id, owner, created_at, expires_at, doc, hint::bigint[] FROM judged WHERE verdict = 'done' AND doc <> ''
		ORDER BY id COLLATE "C"
		` + replaceEndedSession + `$1
	)
	SELECT place, verdict FROM judged`

func (s links) Spend(ctx context.Context, id string, attempt ports.Attempt) error {
	return s.spend(ctx, id, attempt, newSession{})
}

func (s links) SpendInto(ctx context.Context, id string, attempt ports.Attempt, into ports.Sessions, session domain.Session) error {
	if own, ok := into.(sessions); !ok || own.Store != s.Store {
		return errors.ErrUnsupported
	}
	row, err := encodeSession(&session)
	if err != nil {
		return err
	}
	return s.spend(ctx, id, attempt, row)
}

func (s links) spend(ctx context.Context, id string, attempt ports.Attempt, session newSession) error {
	if !netstore.IsText(id) {
		return cmp.Or(ctx.Err(), ports.ErrNotFound)
	}
	answer, err := s.spends.Do(ctx, spend{id, attempt, s.clock.Now().UnixMicro(), session})
	return cmp.Or(err, answer)
}

func (s *Store) sendSpends(ctx context.Context, spends []spend) ([]error, error) {
	answers, err := s.trySpends(ctx, spends)
	if len(spends) == 1 || !causedByInput(err) {
		return answers, err
	}
	// The statement changed nothing. One by one, only the culprit fails.
	answers = make([]error, len(spends))
	for i := range spends {
		if alone, err := s.trySpends(ctx, spends[i:i+1]); err != nil {
			answers[i] = err
		} else {
			answers[i] = alone[0]
		}
	}
	return answers, nil
}

// causedByInput recognises a row given twice, a bad value, a broken constraint and an oversized key.
func causedByInput(err error) bool {
	state := sqlState(err)
	return strings.HasPrefix(state, "21") || strings.HasPrefix(state, "22") ||
		strings.HasPrefix(state, "23") || strings.HasPrefix(state, "54")
}

func (s *Store) trySpends(ctx context.Context, spends []spend) ([]error, error) {
	var (
		linkIDs, ids, owners, docs, hints pq.StringArray
		attempts, nows, created, expires  pq.Int64Array
	)
	answers := make([]error, len(spends))
	for i, one := range spends {
		linkIDs, attempts, nows = append(linkIDs, one.linkID), append(attempts, int64(one.attempt)), append(nows, one.now)
		ids, owners, docs = append(ids, one.session.id), append(owners, one.session.owner), append(docs, one.session.doc)
		created, expires = append(created, one.session.createdAt), append(expires, one.session.expiresAt)
		hints, answers[i] = append(hints, one.session.hint), ports.ErrNotFound
	}
	type judgement struct {
		Place   int              `db:"place"`
		Verdict netstore.Verdict `db:"verdict"`
	}
	rows, err := queryBlocking[judgement](ctx, s, write(spendLinks), s.clock.Now().UnixMicro(), ports.RememberedAttempts,
		linkIDs, attempts, nows, ids, owners, created, expires, docs, hints)
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		answers[row.Place-1] = row.Verdict.Err()
	}
	return answers, nil
}
