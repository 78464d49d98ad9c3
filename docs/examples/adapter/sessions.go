// Package adapter is an example of a storage adapter: sessions in a plain map.
package adapter

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// Sessions implements [ports.Sessions]. One lock makes each call atomic.
type Sessions struct {
	clock ports.Clock
	mu    sync.Mutex
	byID  map[string]domain.Session
}

// NewSessions returns an empty store that tells the time by clock.
func NewSessions(clock ports.Clock) *Sessions {
	return &Sessions{clock: clock, byID: make(map[string]domain.Session)}
}

// atomically runs step on the live sessions, unless the context has ended.
// Dropping the expired ones on every call is simple, and too slow for a large store.
func (s *Sessions) atomically(ctx context.Context, step func()) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.clock.Now()
	maps.DeleteFunc(s.byID, func(_ string, session domain.Session) bool { return !now.Before(session.ExpiresAt) })
	step()
	return nil
}

// Create stores the session unless its id is there.
func (s *Sessions) Create(ctx context.Context, session domain.Session) error {
	return s.atomically(ctx, func() {
		if _, found := s.byID[session.ID]; !found {
			s.byID[session.ID] = clone(session)
		}
	})
}

// Get returns the session or [ports.ErrNotFound].
func (s *Sessions) Get(ctx context.Context, id string) (session domain.Session, err error) {
	var found bool
	err = s.atomically(ctx, func() { session, found = s.byID[id] })
	if err == nil && !found {
		err = ports.ErrNotFound
	}
	return clone(session), err
}

// Touch moves a live session's end on, and never back.
func (s *Sessions) Touch(ctx context.Context, id string, expiresAt time.Time) error {
	return s.atomically(ctx, func() {
		if session, found := s.byID[id]; found && expiresAt.After(session.ExpiresAt) {
			session.ExpiresAt = expiresAt
			s.byID[id] = session
		}
	})
}

// Delete ends the session, if there is one.
func (s *Sessions) Delete(ctx context.Context, id string) error {
	return s.atomically(ctx, func() { delete(s.byID, id) })
}

// List returns a page of sessions, newest first. Its cursor is the last one's place
// in that order, which stays right when sessions come and go, as an offset would not.
func (s *Sessions) List(ctx context.Context, owner string, page ports.Page) (sessions []domain.Session, next string, err error) {
	var last domain.Session
	if page.Cursor != "" {
		createdAt, id, _ := strings.Cut(page.Cursor, " ")
		last.ID = id
		if last.CreatedAt, err = time.Parse(time.RFC3339Nano, createdAt); err != nil {
			return nil, "", ports.ErrBadCursor
		}
	}
	err = s.atomically(ctx, func() {
		for _, session := range s.byID {
			if (owner == "" || owner == session.Owner) && (page.Cursor == "" || newestFirst(last, session) < 0) {
				sessions = append(sessions, clone(session))
			}
		}
	})
	slices.SortFunc(sessions, newestFirst)
	if len(sessions) > page.Limit {
		sessions, last = sessions[:page.Limit], sessions[page.Limit-1]
		next = last.CreatedAt.Format(time.RFC3339Nano) + " " + last.ID
	}
	return sessions, next, err
}

// newestFirst breaks ties by id, so that each session has a place of its own.
func newestFirst(a, b domain.Session) int {
	return cmp.Or(b.CreatedAt.Compare(a.CreatedAt), cmp.Compare(a.ID, b.ID))
}

// clone keeps the store from sharing memory with its callers.
func clone(session domain.Session) domain.Session {
	session.SecretHash = slices.Clone(session.SecretHash)
	session.Labels = slices.Clone(session.Labels)
	session.Groups = slices.Clone(session.Groups)
	return session
}
