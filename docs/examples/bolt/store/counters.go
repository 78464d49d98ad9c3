package store

import (
	"cmp"
	"context"
	"time"

	"go.etcd.io/bbolt"
)

type window struct {
	Count int       `json:"count"`
	Ends  time.Time `json:"ends"`
}

var windowTable = table[window]("counters")

type counters struct{ *Store }

func (c counters) Add(ctx context.Context, key string, n int, length time.Duration) (int, time.Time, error) {
	var w window
	transact := c.write
	if n == 0 {
		transact = c.read // which waits for no write
	}
	err := transact(ctx, func(tx *bbolt.Tx) (err error) {
		now := c.clock.Now()
		if w, _, err = windowTable.find(tx, key); !now.Before(w.Ends) {
			w = window{}
		}
		if err != nil || n == 0 {
			return err
		}
		if n < 0 && w.Ends.IsZero() {
			return errUnchanged
		}
		w = window{max(0, w.Count+n), cmp.Or(w.Ends, now.Add(length).UTC())}
		return windowTable.put(tx, key, w)
	})
	return w.Count, w.Ends, err
}
