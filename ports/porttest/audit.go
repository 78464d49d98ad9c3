package porttest

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var auditCases = []testCase{
	{"Append", auditAppend},
	{"List", auditList},
	{"Trim", auditTrim},
	{"AppendRace", auditAppendRace},
}

func (t *trial) appendEvents(events ...domain.AuditEvent) {
	t.Helper()
	t.ok("Append", t.Audit.Append(t.ctx, events))
}

// auditList expects the order in which the events were appended, reversed.
func (t *trial) auditList(query ports.AuditQuery, appended []domain.AuditEvent) listing[domain.AuditEvent] {
	position := make(map[string]int)
	for i, event := range appended {
		position[event.ID] = i
	}
	return listing[domain.AuditEvent]{
		name: fmt.Sprintf("Audit.List(%+q)", query),
		page: func(ctx context.Context, page ports.Page) ([]domain.AuditEvent, string, error) {
			return t.Audit.List(ctx, query, page)
		},
		key:   func(event domain.AuditEvent) string { return event.ID },
		order: func(a, b domain.AuditEvent) int { return position[b.ID] - position[a.ID] },
	}
}

func (t *trial) trailIs(appended ...domain.AuditEvent) {
	t.Helper()
	t.auditList(ports.AuditQuery{}, appended).holds(t, appended...)
}

func auditAppend(t *trial) {
	t.appendEvents()
	t.trailIs()

	events := []domain.AuditEvent{fullEvent(), newEvent(farFuture), newEvent(origin), newEvent(origin)}
	everyFieldSet(t, events[0])
	for range 2 {
		given := slices.Clone(events)
		t.appendEvents(given...)
		clear(given)
		t.trailIs(events...)
	}
	list := t.auditList(ports.AuditQuery{}, events)
	page, _, err := list.page(t.ctx, ports.Page{Limit: widePage})
	t.ok(list.name, err)
	clear(page)

	t.failOnEndedContext(calls{
		"Append": func(ctx context.Context) error { return t.Audit.Append(ctx, []domain.AuditEvent{newEvent(origin)}) },
		"Trim":   func(ctx context.Context) error { return t.Audit.Trim(ctx, expiry) },
		"List":   list.firstPage,
	})
	t.trailIs(events...)

	batch := make([]domain.AuditEvent, 1000)
	for i := range batch {
		batch[i] = newEvent(origin)
	}
	t.appendEvents(batch...)
	t.appendEvents(batch...)
	t.trailIs(append(events, batch...)...)
}

func auditList(t *trial) {
	actions := []domain.Action{domain.ActionLinkUsed, domain.ActionLinkRefused}
	reasons := []domain.Reason{"", domain.Replayed, domain.Revoked}
	var events []domain.AuditEvent
	for i, key := range awkwardKeys {
		event := newEvent(ticksAgo(shuffledAge(i)))
		event.Subject, event.LinkID = key, awkwardKeys[i/2]
		event.Action, event.Reason = actions[i%2], reasons[i%3]
		events = append(events, event)
	}
	for batch := range slices.Chunk(events, 6) {
		t.appendEvents(batch...)
	}
	matching := func(query ports.AuditQuery) []domain.AuditEvent {
		return those(events, func(event domain.AuditEvent) bool { return query.Matches(&event) })
	}

	queries := []ports.AuditQuery{
		{Action: domain.ActionMailSent}, {Reason: domain.Replayed},
		{Since: ticksAgo(3)}, {Until: ticksAgo(3)}, {Since: ticksAgo(3), Until: ticksAgo(3)},
		{Since: farFuture}, {Until: farFuture},
		{Action: domain.ActionLinkRefused, Reason: domain.Revoked, Since: ticksAgo(5)},
		{Subject: events[1].Subject, LinkID: events[1].LinkID}, {Subject: events[1].Subject, LinkID: events[2].LinkID},
	}
	for _, key := range awkwardKeys {
		queries = append(queries, ports.AuditQuery{Subject: key}, ports.AuditQuery{LinkID: key})
	}
	for _, query := range queries {
		t.auditList(query, events).holds(t, matching(query)...)
	}
	for _, query := range []ports.AuditQuery{{}, {Action: domain.ActionLinkUsed}, {Since: ticksAgo(4), Until: ticksAgo(1)}} {
		t.auditList(query, events).pagesThrough(t, matching(query))
	}

	list := t.auditList(ports.AuditQuery{}, events)
	list.refusesBadCursor(t)
	list.survives(t, matching(ports.AuditQuery{Since: ticksAgo(3)}), func(step int, _ []domain.AuditEvent) {
		t.appendEvents(newEvent(origin))
		t.ok("Trim", t.Audit.Trim(t.ctx, ticksAgo(max(3, 6-step))))
	})
}

func auditTrim(t *trial) {
	t.ok("Trim of an empty trail", t.Audit.Trim(t.ctx, origin.AddDate(-1, 0, 0)))
	cut := origin.Add(-lifetime)
	// Instances append late and by clocks that differ, so old events lie among new ones.
	var events []domain.AuditEvent
	for _, offset := range []time.Duration{-48 * time.Hour, 0, -tick, tick, -time.Minute, lifetime, -tick} {
		event := newEvent(cut.Add(offset))
		event.Subject = "subject"
		t.appendEvents(event)
		events = append(events, event)
	}
	t.trailIs(events...)

	kept := those(events, func(event domain.AuditEvent) bool { return !event.Time.Before(cut) })
	for _, before := range []time.Time{cut, cut, cut.AddDate(0, 0, -7)} {
		t.ok("Trim", t.Audit.Trim(t.ctx, before))
		t.trailIs(kept...)
		t.auditList(ports.AuditQuery{Subject: "subject", Since: cut.AddDate(0, 0, -7)}, kept).holds(t, kept...)
	}

	t.clock.set(expiry)
	t.ok("Trim of everything", t.Audit.Trim(t.ctx, expiry))
	t.trailIs()
	fresh := newEvent(expiry)
	t.appendEvents(fresh)
	t.clock.set(origin.AddDate(100, 0, 0))
	t.trailIs(fresh)
}

func auditAppendRace(t *trial) {
	var events []domain.AuditEvent
	for range rounds {
		var batches [racers][]domain.AuditEvent
		for racer := range batches {
			batches[racer] = []domain.AuditEvent{newEvent(origin), newEvent(origin)}
			events = append(events, batches[racer]...)
		}
		t.allSucceed("concurrent Append", func(racer int) error { return t.Audit.Append(t.ctx, batches[racer]) })

		// A retry can overtake the call that it repeats.
		retried := newEvent(origin)
		events = append(events, retried)
		t.allSucceed("one Append, made many times at once", func(int) error {
			return t.Audit.Append(t.ctx, []domain.AuditEvent{retried})
		})
	}
	t.auditList(ports.AuditQuery{}, nil).holds(t, events...)
}
