package ports

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// Audit keeps the audit trail.
type Audit interface {
	// Append stores the events. Repeating the latest call stores none of them twice.
	Append(ctx context.Context, events []domain.AuditEvent) error

	// List returns the matching events, the last appended first.
	List(ctx context.Context, query AuditQuery, page Page) (events []domain.AuditEvent, next string, err error)

	// Trim ends the retention of events older than before: List no longer returns them,
	// though their space may be freed later. It keeps all others.
	Trim(ctx context.Context, before time.Time) error
}

// An AuditQuery matches the events that meet all of its fields that are set.
type AuditQuery struct {
	Subject string
	LinkID  string
	Action  domain.Action
	Reason  domain.Reason
	// Since is inclusive and Until is exclusive.
	Since, Until time.Time
}

// Matches reports whether the event meets the query.
func (q *AuditQuery) Matches(event *domain.AuditEvent) bool {
	return (q.Subject == "" || q.Subject == event.Subject) &&
		(q.LinkID == "" || q.LinkID == event.LinkID) &&
		(q.Action == "" || q.Action == event.Action) &&
		(q.Reason == "" || q.Reason == event.Reason) &&
		(q.Since.IsZero() || !event.Time.Before(q.Since)) &&
		(q.Until.IsZero() || event.Time.Before(q.Until))
}
