package store

import (
	"context"
	"errors"
	"strconv"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
	"github.com/latchkey-kit/latchkey/ports/porttest"
)

func ok(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, clock ports.Clock) *Store {
	store, err := Open(t.TempDir(), clock)
	ok(t, err)
	store.db.NoSync = true // the suite writes thousands of times, and never crashes
	t.Cleanup(func() { ok(t, store.Close()) })
	return store
}

func TestConformance(t *testing.T) {
	porttest.Run(t, func(t *testing.T, clock ports.Clock) ports.Store { return open(t, clock).Ports() })
}

func TestOutage(t *testing.T) {
	porttest.RunOutage(t, func(t *testing.T, clock ports.Clock) (ports.Store, func()) {
		store := open(t, clock)
		return store.Ports(), func() { ok(t, store.Close()) }
	})
}

// The suite cannot make the disk slow.
func TestASlowWriteHoldsUpNoReadAndNoCallPastItsDeadline(t *testing.T) {
	store := open(t, clock.System{})
	writing, slowDisk := make(chan struct{}), make(chan struct{})
	defer close(slowDisk)
	go func() {
		_ = store.write(t.Context(), func(*bbolt.Tx) error {
			close(writing)
			<-slowDisk
			return nil
		})
	}()
	<-writing

	ended, end := context.WithCancel(t.Context())
	end()
	for name, call := range map[string]struct {
		ctx  context.Context
		n    int
		want error
	}{"reading a counter": {t.Context(), 0, nil}, "a write whose context has ended": {ended, 1, context.Canceled}} {
		answer := make(chan error, 1)
		go func() {
			_, _, err := store.Ports().Counters.Add(call.ctx, "key", call.n, time.Hour)
			answer <- err
		}()
		select {
		case err := <-answer:
			if !errors.Is(err, call.want) {
				t.Errorf("%s: got %v, want %v", name, err, call.want)
			}
		case <-time.After(5 * time.Second):
			t.Errorf("%s waits for the write", name)
		}
	}
}

// The suite cannot see whether space is freed.
func TestASweepLeavesNoRowBehind(t *testing.T) {
	now := clock.NewManual(time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC))
	store, ctx, until := open(t, now), t.Context(), now.Now().Add(time.Hour)
	all, links := store.Ports(), make([]domain.Link, maxRows+1)
	for i := range links {
		links[i] = domain.Link{ID: strconv.Itoa(i), Owner: "ann", CreatedAt: now.Now(), ExpiresAt: until}
	}
	ok(t, all.Links.Create(ctx, links))
	ok(t, all.Sessions.Create(ctx, domain.Session{ID: "id", Owner: "ann", CreatedAt: now.Now(), ExpiresAt: until}))
	_, err := all.Nonces.Consume(ctx, "nonce", until)
	ok(t, err)
	_, _, err = all.Counters.Add(ctx, "key", 1, time.Hour)
	ok(t, err)

	now.Advance(2 * time.Hour)
	if dropped, err := store.Sweep(ctx); err != nil || dropped != len(links)+3 {
		t.Errorf("it dropped %d records, want %d: %v", dropped, len(links)+3, err)
	}
	ok(t, store.db.View(func(tx *bbolt.Tx) error {
		return tx.ForEach(func(name []byte, bucket *bbolt.Bucket) error {
			if rows := bucket.Stats().KeyN; rows > 0 {
				t.Errorf("%s has %d rows left", name, rows)
			}
			return nil
		})
	}))
}
