package postgres

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"time"

	"github.com/pressly/goose/v3"

	"github.com/latchkey-kit/latchkey/adapters/internal/batch"
)

// migrationFiles are applied in the order of their names, each in one transaction.
// A file's version is its place in that order, so a new one goes last.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

var errClosed = errors.New("postgres: the store is closed")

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
	version, err := batch.Alone(ctx, func() (int, error) {
		return retry(ctx, func() (int, error) { return s.schemaVersion(ctx, s.db, len(files)) })
	})
	if err != nil {
		return fmt.Errorf("postgres: %w", err)
	}
	if version == len(files) {
		s.ready.Store(true)
		return nil
	}
	m := s.startMigration(files, version)
	select {
	case <-m.done:
		return m.err
	case <-ctx.Done():
		return fmt.Errorf("postgres: the tables are still being migrated: %w", ctx.Err())
	}
}

type rowQuerier interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// schemaVersion returns the version of the tables, or an error if it is beyond latest.
func (s *Store) schemaVersion(ctx context.Context, db rowQuerier, latest int) (version int, err error) {
	err = db.QueryRowContext(ctx, s.prefixed(`SELECT coalesce(max(version_id), 0) FROM latchkey_migrations`)).Scan(&version)
	if sqlState(err) == undefinedTable {
		return 0, nil
	}
	if version > latest {
		return 0, fmt.Errorf("the tables %s* have schema version %d, which is newer than this version's %d: "+
			"upgrade Latchkey, or use another table prefix", s.prefix, version, latest)
	}
	return version, err
}

func (s *Store) startMigration(files []string, from int) *migration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.migration != nil {
		return s.migration
	}
	m := &migration{done: make(chan struct{})}
	s.migration = m
	go func() {
		defer close(m.done)
		if _, err := retry(s.life, func() (struct{}, error) { return struct{}{}, s.migrate(files, from) }); err != nil {
			m.err = fmt.Errorf("postgres: migrate the tables: %w", err)
		} else {
			s.ready.Store(true)
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.migration = nil
	}()
	return m
}

func (s *Store) migrate(files []string, from int) error {
	steps := make([]*goose.Migration, len(files))
	for i, file := range files {
		steps[i] = goose.NewGoMigration(int64(i+1), &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
			script, err := migrationFiles.ReadFile(file)
			if err == nil {
				_, err = tx.ExecContext(ctx, s.prefixed(string(script)))
			}
			return err
		}}, nil)
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, s.migrationDB, nil,
		goose.WithGoMigrations(steps...),
		goose.WithDisableGlobalRegistry(true),
		goose.WithTableName(s.prefix+"migrations"),
		goose.WithSessionLocker(migrationLock{s, len(files)}))
	if err != nil {
		return err
	}
	// Unlike Up, ApplyVersion takes the lock before it makes goose's own table.
	for _, step := range steps[from:] {
		if _, err := provider.ApplyVersion(s.life, step.Version, true); err != nil && !errors.Is(err, goose.ErrAlreadyApplied) {
			return err
		}
	}
	return nil
}

// A migrationLock is an advisory lock for one prefix. Goose's own asks only once a second.
type migrationLock struct {
	store  *Store
	latest int
}

func (l migrationLock) id() int64 {
	hash := fnv.New64a()
	hash.Write([]byte(l.store.prefix + "migrations"))
	return int64(hash.Sum64())
}

func (l migrationLock) SessionLock(ctx context.Context, conn *sql.Conn) error {
	for {
		var locked bool
		if err := conn.QueryRowContext(ctx, `SELECT pg_try_advisory_lock($1)`, l.id()).Scan(&locked); err != nil {
			return err
		}
		if locked {
			break
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	// The lock's last holder may have been a newer version.
	if _, err := l.store.schemaVersion(ctx, conn, l.latest); err != nil {
		return errors.Join(err, l.SessionUnlock(context.WithoutCancel(ctx), conn))
	}
	return nil
}

func (l migrationLock) SessionUnlock(ctx context.Context, conn *sql.Conn) error {
	_, err := conn.ExecContext(ctx, `SELECT pg_advisory_unlock($1)`, l.id())
	return err
}
