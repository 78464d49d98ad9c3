package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"

	"github.com/jmoiron/sqlx"

	"github.com/latchkey-kit/latchkey/adapters/internal/batch"
	"github.com/latchkey-kit/latchkey/ports"
)

// The SQLSTATE codes that the store acts on.
const (
	uniqueViolation      = "23505"
	serializationFailure = "40001"
	deadlockDetected     = "40P01"
	undefinedTable       = "42P01"
)

func sqlState(err error) string {
	var coded interface{ SQLState() string }
	if errors.As(err, &coded) {
		return coded.SQLState()
	}
	return ""
}

func (s *Store) prefixed(query string) string {
	return strings.ReplaceAll(query, defaultPrefix, s.prefix)
}

// query runs a prepared statement and returns its rows, or returns when the context ends.
// The statement must be safe to run twice, and the arguments share no memory with a port's caller.
func query[Row any](ctx context.Context, s *Store, sql string, args ...any) ([]Row, error) {
	return batch.Alone(ctx, func() ([]Row, error) { return queryBlocking[Row](ctx, s, sql, args...) })
}

// queryRow is [query] for one row. Without one it returns [ports.ErrNotFound].
func queryRow[Row any](ctx context.Context, s *Store, sql string, args ...any) (row Row, err error) {
	rows, err := query[Row](ctx, s, sql, args...)
	if err != nil {
		return row, err
	}
	if len(rows) == 0 {
		return row, ports.ErrNotFound
	}
	return rows[0], nil
}

// exec is [query] for a statement without rows.
func (s *Store) exec(ctx context.Context, sql string, args ...any) error {
	_, err := query[struct{}](ctx, s, sql, args...)
	return err
}

// queryBlocking is [query] for a batch's own goroutine: a frozen server can keep it past its context.
func queryBlocking[Row any](ctx context.Context, s *Store, sql string, args ...any) ([]Row, error) {
	return withRetries(ctx, s, func() (rows []Row, err error) {
		statement, err := s.prepared(ctx, sql)
		if err == nil {
			err = statement.SelectContext(ctx, &rows, args...)
		}
		return rows, err
	})
}

// queryUnprepared is [query] for a statement whose best plan depends on its arguments.
func queryUnprepared[Row any](ctx context.Context, s *Store, sql string, args ...any) ([]Row, error) {
	return batch.Alone(ctx, func() ([]Row, error) {
		return withRetries(ctx, s, func() (rows []Row, err error) {
			err = s.db.SelectContext(ctx, &rows, s.prefixed(sql), args...)
			return rows, err
		})
	})
}

func withRetries[Row any](ctx context.Context, s *Store, run func() ([]Row, error)) ([]Row, error) {
	if err := s.Prepare(ctx); err != nil {
		return nil, err
	}
	rows, err := retry(ctx, run)
	if err != nil {
		return nil, fmt.Errorf("postgres: %w", err)
	}
	return rows, nil
}

func (s *Store) prepared(ctx context.Context, sql string) (*sqlx.Stmt, error) {
	statement, ok := s.statements.Load(sql)
	if !ok {
		fresh, err := s.db.PreparexContext(ctx, s.prefixed(sql))
		if err != nil {
			return nil, err
		}
		if statement, ok = s.statements.LoadOrStore(sql, fresh); ok {
			_ = fresh.Close() // another call was quicker
		}
	}
	return statement.(*sqlx.Stmt), nil
}

// maxTries gets through a whole pool of connections that died with the server.
const maxTries = 2 * poolSize

// retry runs again after a broken connection, or after losing to another transaction.
func retry[R any](ctx context.Context, run func() (R, error)) (R, error) {
	for try := 1; ; try++ {
		result, err := run()
		if err == nil || try == maxTries || ctx.Err() != nil || !transient(err) {
			return result, err
		}
	}
}

func transient(err error) bool {
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return network.Op != "dial" && !network.Timeout()
	}
	state := sqlState(err)
	return state == serializationFailure || state == deadlockDetected ||
		errors.Is(err, driver.ErrBadConn) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
