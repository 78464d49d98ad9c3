package memory_test

import (
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
	"github.com/latchkey-kit/latchkey/ports/porttest"
)

var start = time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)

func TestConformance(t *testing.T) {
	porttest.Run(t, func(_ *testing.T, clock ports.Clock) ports.Store {
		return memory.New(clock, memory.Options{}).Ports()
	})
}

func TestFullStoreRefusesNewMarksAndKeepsOldOnes(t *testing.T) {
	now := clock.NewManual(start)
	nonces := memory.New(now, memory.Options{MaxRecords: 2}).Ports().Nonces
	consume := func(nonce string) (bool, error) { return nonces.Consume(t.Context(), nonce, now.Now().Add(time.Hour)) }
	for _, nonce := range []string{"a", "b"} {
		if first, err := consume(nonce); !first || err != nil {
			t.Fatalf("Consume(%q) = %v, %v", nonce, first, err)
		}
	}
	if first, err := consume("c"); first || err == nil {
		t.Errorf("a full store answered %v, %v", first, err)
	}
	if first, err := consume("a"); first || err != nil {
		t.Errorf("a spent mark answered %v, %v", first, err)
	}
	now.Advance(time.Hour + domain.SweepDelay)
	if first, err := consume("c"); !first || err != nil {
		t.Errorf("after the marks lapsed, with no sweep: %v, %v", first, err)
	}
}

func TestNoRoomForTheSessionSpendsNothing(t *testing.T) {
	store, ctx := memory.New(clock.NewManual(start), memory.Options{MaxRecords: 1}).Ports(), t.Context()
	session := domain.Session{ID: "first", CreatedAt: start, ExpiresAt: start.Add(time.Hour)}
	if err := errors.Join(store.Links.Create(ctx, []domain.Link{{ID: "link", MaxUses: 1}}), store.Sessions.Create(ctx, session)); err != nil {
		t.Fatal(err)
	}
	session.ID = "second"
	if err := store.Links.(ports.SessionSpender).SpendInto(ctx, "link", 1, store.Sessions, session); err == nil {
		t.Error("a full store took a session")
	}
	if err := store.Links.Spend(ctx, "link", 2); err != nil {
		t.Errorf("the link was used up: %v", err)
	}
}

func TestAuditKeepsTheLatestEvents(t *testing.T) {
	audit := memory.New(clock.NewManual(start), memory.Options{MaxEvents: 3}).Ports().Audit
	for i := range 8 {
		if err := audit.Append(t.Context(), []domain.AuditEvent{{ID: strconv.Itoa(i), Time: start}}); err != nil {
			t.Fatal(err)
		}
	}
	events, _, err := audit.List(t.Context(), ports.AuditQuery{}, ports.Page{Limit: 10})
	var ids string
	for _, event := range events {
		ids += event.ID
	}
	if ids != "765" || err != nil {
		t.Errorf("got events %q, %v", ids, err)
	}
}
