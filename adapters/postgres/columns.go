package postgres

import (
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/netstore"
)

var errNotText = errors.New("postgres: text must be valid UTF-8 without NUL")

// checkText refuses what the server would, before it can fail a batch.
func checkText(texts ...string) error {
	for _, text := range texts {
		if !netstore.IsText(text) {
			return errNotText
		}
	}
	return nil
}

// digest stands for text of any length in an index.
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

// nullableTime stores the zero time as NULL.
func nullableTime(t time.Time) sql.NullInt64 {
	return sql.NullInt64{Int64: t.UnixMicro(), Valid: !t.IsZero()}
}

// sought is a key to look for. One that is not text becomes NULL, which matches nothing.
func sought(key string) sql.NullString {
	return sql.NullString{String: key, Valid: netstore.IsText(key)}
}
