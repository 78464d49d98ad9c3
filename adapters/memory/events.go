package memory

import (
	"context"
	"sync"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/localstore"
	"github.com/latchkey-kit/latchkey/adapters/internal/paging"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// An eventRing keeps the latest audit events. The one numbered i is at i % limit.
type eventRing struct {
	limit int

	mu     sync.Mutex
	events []domain.AuditEvent
	total  int64
}

func (r *eventRing) Append(events []domain.AuditEvent) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, event := range events {
		if len(r.events) < r.limit {
			r.events = append(r.events, event)
		} else {
			r.events[r.total%int64(r.limit)] = event
		}
		r.total++
	}
	return nil
}

func (r *eventRing) Before(_ context.Context, query *ports.AuditQuery, position *paging.Position, n int) (found []localstore.Event, _ error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	end := r.total
	if position != nil {
		end = max(min(end, position.Number), 0)
	}
	for i := end - 1; i >= r.total-int64(len(r.events)) && len(found) < n; i-- {
		if event := &r.events[i%int64(r.limit)]; query.Matches(event) {
			found = append(found, localstore.Event{Position: paging.Position{Number: i}, Item: *event, Wanted: true})
		}
	}
	return found, nil
}

// Discard leaves old events to be overwritten.
func (r *eventRing) Discard(context.Context, time.Time) error { return nil }
