package postgres

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
	"github.com/pressly/goose/v3/database"

	"github.com/latchkey-kit/latchkey/adapters/internal/batch"
)

// migrationFiles are applied in the order of their names, all in one transaction.
// A file's version is its place in that order, so a new one goes last.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

var errClosed = errors.New("postgres: the store is closed")

// ErrNoTables is what a store that is opened with [Options.AsFound] gives where it would have to make the tables.
var ErrNoTables = errors.New("postgres: there are no tables yet")

// A migration is one run in the background, which any number of calls wait for.
type migration struct {
	done chan struct{}
	err  error
}

// Prepare makes or migrates the tables. Calling it is optional: every other call does
// the same until it has succeeded. Instances may do so at once, and a migration carries
// on when the context ends. Tables of a newer version are refused and left untouched.
func (s *Store) Prepare(ctx context.Context) error {
	if s.life.Err() != nil {
		return errClosed
	}
	if s.ready.Load() {
		return ctx.Err()
	}
	files, err := fs.Glob(migrationFiles, "migrations/*.sql")
	if err != nil {
		return err
	}
	// Each caller looks for itself, so that one stuck connection holds up no other.
	version, err := batch.Alone(ctx, func() (int, error) { return s.schemaVersion(ctx, len(files)) })
	if err != nil {
		return fmt.Errorf("postgres: %w", err)
	}
	if s.asFound && version == 0 {
		return ErrNoTables
	}
	if s.asFound || version == len(files) {
		s.becomeReady(ctx)
		return ctx.Err()
	}
	m := s.startMigration(files)
	select {
	case <-m.done:
		return m.err
	case <-ctx.Done():
		return fmt.Errorf("postgres: the tables are still being migrated: %w", ctx.Err())
	}
}

func (s *Store) becomeReady(ctx context.Context) {
	// A server that refuses writes still serves reads, and the first write tries again.
	_, _ = batch.Alone(ctx, func() (struct{}, error) { return struct{}{}, s.announce(ctx) })
	s.ready.Store(true)
}

const selectVersion = `SELECT coalesce(max(version_id), 0) AS version FROM latchkey_migrations`

// schemaVersion returns the version of the tables, or an error if it is beyond latest.
func (s *Store) schemaVersion(ctx context.Context, latest int) (int, error) {
	type versionRow struct {
		Version int `db:"version"`
	}
	rows, err := run[versionRow](ctx, s, read(selectVersion).unprepared())
	if sqlState(err) == undefinedTable {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	return rows[0].Version, s.refuseNewer(rows[0].Version, latest)
}

func (s *Store) refuseNewer(version, latest int) error {
	if version <= latest {
		return nil
	}
	return fmt.Errorf("the tables %s* have schema version %d, which is newer than this version's %d: "+
		"upgrade Latchkey, or use another table prefix", s.prefix, version, latest)
}

func (s *Store) startMigration(files []string) *migration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.migration != nil {
		return s.migration
	}
	m := &migration{done: make(chan struct{})}
	s.migration = m
	go func() {
		defer close(m.done)
		if err := s.migrate(s.life, files); err != nil {
			m.err = fmt.Errorf("postgres: migrate the tables: %w", err)
		} else {
			s.becomeReady(s.life)
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.migration = nil
	}()
	return m
}

// migrate is one transaction, lock and all: behind a pooler, nothing outlasts a transaction.
func (s *Store) migrate(ctx context.Context, files []string) error {
	versions, err := database.NewStore(database.DialectPostgres, s.prefix+"migrations")
	if err != nil {
		return err
	}
	apply := func(conn *sqlx.Conn) error {
		from, err := s.lockTables(ctx, conn, versions)
		if err != nil {
			return err
		}
		// The lock's last holder may have been a newer version.
		if err := s.refuseNewer(from, len(files)); err != nil {
			return err
		}
		for version := from + 1; version <= len(files); version++ {
			script, err := migrationFiles.ReadFile(files[version-1])
			if err != nil {
				return err
			}
			if _, err := conn.ExecContext(ctx, s.prefixed(string(script))); err != nil {
				return err
			}
			if err := versions.Insert(ctx, conn, database.InsertRequest{Version: int64(version)}); err != nil {
				return err
			}
		}
		if from == 0 {
			s.founder.Store(true) // before the commit, which the store's other calls may see first
			_, err = conn.ExecContext(ctx, s.prefixed(leaveFounderMark))
		}
		return err
	}
	return s.pool.use(ctx, writes, func(r route) error {
		err := transact(ctx, r.db, "BEGIN ISOLATION LEVEL READ COMMITTED", apply)
		if err != nil {
			s.founder.Store(false)
		}
		return err
	})
}

// lockTables waits for other migrations to end, and returns the version that they left.
func (s *Store) lockTables(ctx context.Context, conn *sqlx.Conn, versions database.Store) (version int, err error) {
	if err := advisoryLock(ctx, conn, versions.Tablename()); err != nil {
		return 0, err
	}
	if s.schema != "" {
		if err := enterSchema(ctx, conn, s.schema); err != nil {
			return 0, err
		}
	}
	const isThere = `SELECT EXISTS (SELECT FROM pg_tables WHERE tablename = $1 AND schemaname = ANY (current_schemas(false)))`
	var exists bool
	if err := conn.GetContext(ctx, &exists, isThere, versions.Tablename()); err != nil {
		return 0, err
	}
	if !exists {
		if err := versions.CreateVersionTable(ctx, conn); err != nil {
			return 0, err
		}
		return 0, versions.Insert(ctx, conn, database.InsertRequest{Version: 0})
	}
	err = conn.GetContext(ctx, &version, s.prefixed(selectVersion))
	return version, err
}

func advisoryLock(ctx context.Context, conn *sqlx.Conn, name string) error {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	_, err := conn.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, int64(hash.Sum64()))
	return err
}

// enterSchema asks before it creates, since even IF NOT EXISTS needs the right to create.
func enterSchema(ctx context.Context, conn *sqlx.Conn, schema string) error {
	var exists bool
	if err := conn.GetContext(ctx, &exists, `SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname = $1)`, schema); err != nil {
		return err
	}
	enter := "SET LOCAL search_path = " + pq.QuoteIdentifier(schema)
	if !exists {
		enter = "CREATE SCHEMA " + pq.QuoteIdentifier(schema) + "; " + enter
	}
	if _, err := conn.ExecContext(ctx, enter); err != nil {
		return fmt.Errorf("create the schema that the URL's schema names, or let the role do so: %w", err)
	}
	return nil
}
