package postgres

import (
	"context"

	"github.com/lib/pq"

	"github.com/latchkey-kit/latchkey/adapters/internal/batch"
	"github.com/latchkey-kit/latchkey/adapters/internal/netstore"
	"github.com/latchkey-kit/latchkey/ports"
)

// A keyed row says which key it was found by.
type keyed interface{ key() string }

// A lookup finds rows by key, with one statement for all concurrent calls.
// Rows hold only strings and numbers, so callers can share them.
type lookup[Row keyed] struct {
	calls batch.Batcher[[]string, map[string]Row]
}

// isAsked follows a key's column. The subquery hides how many keys there are. Otherwise Postgres
// would find a plan for few keys cheaper than the one that it has, and plan anew for each lone visitor.
const isAsked = ` = ANY ((SELECT $1::text[])::text[])`

// newLookup takes a statement that ends in [isAsked].
func newLookup[Row keyed](s *Store, sql string) *lookup[Row] {
	l := &lookup[Row]{}
	l.calls.Send = func(ctx context.Context, calls [][]string) ([]map[string]Row, error) {
		var keys pq.StringArray
		asked := map[string]bool{}
		for _, call := range calls {
			for _, key := range call {
				// What is not text matches nothing, and would fail the statement.
				if !asked[key] && netstore.IsText(key) {
					asked[key] = true
					keys = append(keys, key)
				}
			}
		}
		rows, err := queryBlocking[Row](ctx, s, read(sql), keys)
		if err != nil {
			return nil, err
		}
		found := make(map[string]Row, len(rows))
		for _, row := range rows {
			found[row.key()] = row
		}
		replies := make([]map[string]Row, len(calls))
		for i := range replies {
			replies[i] = found
		}
		return replies, nil
	}
	return l
}

// all returns a read-only map that holds the keys that exist, as of one snapshot.
func (l *lookup[Row]) all(ctx context.Context, keys []string) (map[string]Row, error) {
	return l.calls.Do(ctx, keys)
}

// one returns the row with the key, or [ports.ErrNotFound].
func (l *lookup[Row]) one(ctx context.Context, key string) (Row, error) {
	found, err := l.all(ctx, []string{key})
	row, ok := found[key]
	if err == nil && !ok {
		err = ports.ErrNotFound
	}
	return row, err
}
