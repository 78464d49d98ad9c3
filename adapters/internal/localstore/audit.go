package localstore

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/micros"
	"github.com/latchkey-kit/latchkey/adapters/internal/paging"
	"github.com/latchkey-kit/latchkey/adapters/internal/tables"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// rememberedCalls is how many calls to Append are recognised when they are repeated.
const rememberedCalls = 256

// An Event is an audit event with its place in the log.
type Event = paging.Entry[domain.AuditEvent]

// An EventLog keeps audit events in the order in which they came.
type EventLog interface {
	// Append stores all of the events or none. It is called once at a time.
	Append(events []domain.AuditEvent) error
	// Before is a [paging.Fetch] of the events, the latest first.
	Before(ctx context.Context, query *ports.AuditQuery, position *paging.Position, n int) ([]Event, error)
	// Discard frees what it can of the events older than before.
	Discard(ctx context.Context, before time.Time) error
}

type audit struct {
	*Store
	// appending holds one token, and guards recent: the last event id of each recent call.
	appending chan struct{}
	recent    []string
}

func newAudit(s *Store) *audit { return &audit{Store: s, appending: make(chan struct{}, 1)} }

func (a *audit) Append(ctx context.Context, events []domain.AuditEvent) error {
	if err := ctx.Err(); err != nil || len(events) == 0 {
		return err
	}
	select {
	case a.appending <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	// The log may wait for a disk or a lock, which the caller must be able to leave behind.
	events, done := slices.Clone(events), make(chan error, 1)
	go func() {
		defer func() { <-a.appending }()
		done <- a.appendOnce(events)
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (a *audit) appendOnce(events []domain.AuditEvent) error {
	last := events[len(events)-1].ID
	if slices.Contains(a.recent, last) {
		return nil
	}
	err := a.Events.Append(events)
	if err == nil {
		a.recent = append(a.recent[max(0, len(a.recent)+1-rememberedCalls):], strings.Clone(last))
	}
	return err
}

func (a *audit) List(ctx context.Context, query ports.AuditQuery, page ports.Page) ([]domain.AuditEvent, string, error) {
	kept, err := view(ctx, a.Store, func(set *tables.Set) (int64, error) { return numberAt(set, tables.Singles, keyRetention), nil })
	if err != nil {
		return nil, "", err
	}
	if kept != 0 && query.Since.Before(micros.Time(kept)) {
		query.Since = micros.Time(kept)
	}
	return paging.Page("audit", page, func(after *paging.Position, n int) ([]Event, error) {
		return a.Events.Before(ctx, &query, after, n)
	})
}

func (a *audit) Trim(ctx context.Context, before time.Time) error {
	err := a.Engine.Update(ctx, Durable, func(tx *tables.Tx) error {
		if kept := micros.RoundUp(before); kept > numberAt(tx.Set, tables.Singles, keyRetention) {
			tx.Put(tables.Singles, numberRow(keyRetention, kept, tables.Forever))
		}
		return nil
	})
	if err != nil {
		return err
	}
	return a.Events.Discard(ctx, before)
}
