package integration_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
	"github.com/latchkey-kit/latchkey/ports"
)

// An operator who rebuilds a table, or a tool that moves it to another server, keeps its columns but not how they are generated.
func TestRevokingHoldsInACopiedTable(t *testing.T) {
	t.Parallel()
	s := site.Start(t, site.On(t, "postgres"))
	s.Add(ann)
	servers.SharedPostgres(t).Do(t, strings.ReplaceAll(`
		CREATE TABLE latchkey_copy (LIKE latchkey_revocations INCLUDING INDEXES);
		INSERT INTO latchkey_copy SELECT * FROM latchkey_revocations;
		DROP TABLE latchkey_revocations;
		ALTER TABLE latchkey_copy RENAME TO latchkey_revocations`, "latchkey_", s.Env["POSTGRES_PREFIX"]))
	spring := JSON{"subject": "ann", "labels": []string{"spring"}}
	link, session := s.Admin.Issue(spring), s.Opens(s.Admin.Issue(spring).URL)
	s.Admin.Post("/api/v1/links/revoke", JSON{"label": "spring", "sessions": true}).Is(http.StatusOK)
	s.Cookie(session).Get("/auth/check").Is(http.StatusUnauthorized)
	s.Refuses(link.URL)
}

// Planning these statements takes longer than running them, and a server that is not busy asks for one record at a time.
func TestPostgresKeepsItsPlansForSingleVisitors(t *testing.T) {
	t.Parallel()
	pool := hostsPool(t, servers.SharedPostgres(t).URL)
	pool.SetMaxOpenConns(1)
	store, links := postgresOn(pool)(t, clock.System{}), make([]domain.Link, 2000)
	for i := range links {
		links[i] = domain.Link{ID: domain.NewID(domain.Home), Owner: "ann", MaxUses: 1}
	}
	ok(t, store.Links.Create(t.Context(), links))
	gatherer := store.Revocations.(ports.Gatherer)
	for _, link := range links[:20] {
		session := aSession()
		_, _, err := gatherer.GatherLink(t.Context(), link.ID, policy.LinkScopes)
		ok(t, err)
		ok(t, store.Links.(ports.SessionSpender).SpendInto(t.Context(), link.ID, 1, store.Sessions, session))
		_, _, err = gatherer.GatherSession(t.Context(), session.ID, policy.SessionScopes)
		ok(t, err)
	}
	var replanned string
	// Postgres plans the first five runs in any case.
	ok(t, pool.QueryRow(`SELECT coalesce(string_agg(statement, ';'), '') FROM pg_prepared_statements WHERE custom_plans > 5`).Scan(&replanned))
	equal(t, "what is planned each time", replanned, "")
}
