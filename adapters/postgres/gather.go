package postgres

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"strconv"

	"github.com/latchkey-kit/latchkey/adapters/internal/netstore"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var _ ports.IssueGatherer = revocations{}

// factColumns go with the columns of a table that is named "record". Scopes could share
// a mark, so the revocations come by name.
const factColumns = `
	coalesce(hint::text, '') AS hint,
	coalesce((SELECT json_object_agg(scope, epoch)::text FROM latchkey_revocations
	          WHERE ('x' || left(digest, 16))::bit(64)::bigint = ANY (record.hint)), '') AS epochs,
	coalesce((SELECT doc FROM latchkey_users WHERE name_key = record.owner), '') AS owner_doc`

const (
	gatherLinks    = `SELECT id, uses, revoked, started_at, doc, ` + factColumns + ` FROM latchkey_links AS record WHERE id` + isAsked
	gatherSessions = `SELECT id, expires_at, doc, ` + factColumns + ` FROM latchkey_sessions AS record WHERE id` + isAsked
)

type factsRow struct {
	Hint     string `db:"hint"`
	Epochs   string `db:"epochs"`
	OwnerDoc string `db:"owner_doc"`
}

type gatheredLink struct {
	linkRow
	factsRow
}

type gatheredSession struct {
	sessionRow
	factsRow
}

// spellHint returns the scopes' marks as Postgres prints an array.
func spellHint(scopes []string) string {
	hint := append(make([]byte, 0, 384), '{')
	for i, scope := range scopes {
		if i > 0 {
			hint = append(hint, ',')
		}
		sum := sha256.Sum256([]byte(scope))
		hint = strconv.AppendInt(hint, int64(binary.BigEndian.Uint64(sum[:])), 10)
	}
	return string(append(hint, '}'))
}

// Gathers says no of tables that may have no hints.
func (s revocations) Gathers(store ports.Store) bool {
	return !s.asFound && store.Links == links(s) && store.Sessions == sessions(s) && store.Users == users(s)
}

func (s revocations) GatherLink(ctx context.Context, id string, scopes func(*domain.Link) []string) (domain.Link, ports.Facts, error) {
	row, err := s.linkWithFacts.one(ctx, id)
	if err != nil {
		return domain.Link{}, ports.Facts{}, err
	}
	link, err := row.link()
	if err != nil {
		return domain.Link{}, ports.Facts{}, err
	}
	facts, err := s.facts(ctx, row.factsRow, scopes(&link))
	return link, facts, err
}

func (s revocations) GatherSession(ctx context.Context, id string, scopes func(*domain.Session) []string) (domain.Session, ports.Facts, error) {
	row, err := s.sessionWithFacts.one(ctx, id)
	if err != nil {
		return domain.Session{}, ports.Facts{}, err
	}
	session, err := sessions(s).live(row.sessionRow)
	if err != nil {
		return domain.Session{}, ports.Facts{}, err
	}
	facts, err := s.facts(ctx, row.factsRow, scopes(&session))
	return session, facts, err
}

func (s revocations) facts(ctx context.Context, row factsRow, scopes []string) (ports.Facts, error) {
	epochs, err := s.hintedEpochs(ctx, row, scopes)
	if err != nil {
		return ports.Facts{}, err
	}
	return netstore.Facts(epochs, row.OwnerDoc)
}

// hintedEpochs asks again unless the statement looked for just these scopes.
func (s revocations) hintedEpochs(ctx context.Context, row factsRow, scopes []string) ([]domain.Epoch, error) {
	if row.Hint != spellHint(scopes) {
		return s.Epochs(ctx, scopes)
	}
	epochs := make([]domain.Epoch, len(scopes))
	if row.Epochs == "" {
		return epochs, nil
	}
	revoked, err := netstore.Decode[map[string]domain.Epoch](row.Epochs)
	for i, scope := range scopes {
		epochs[i] = revoked[scope]
	}
	return epochs, err
}
