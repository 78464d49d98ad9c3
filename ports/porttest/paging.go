package porttest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/latchkey-kit/latchkey/ports"
)

const (
	// maxPages ends a walk that never would. It is generous, as pages may be empty.
	maxPages = 20_000
	// churnPages is after how many pages of a walk the records are changed.
	churnPages = 8
	widePage   = 400
	badCursor  = "!not a cursor!"
)

// A listing is one query of a port's List method.
type listing[R any] struct {
	name string
	page func(context.Context, ports.Page) ([]R, string, error)
	key  func(R) string
	// order is negative if a must come before b. It is nil if any order will do.
	order func(a, b R) int
}

// walk reads every page, and calls between, if it is set, after each of the first few.
func (l listing[R]) walk(t *trial, limit int, between func(step int, seen []R)) []R {
	t.Helper()
	var all []R
	page, step := ports.Page{Limit: limit}, 0
	for range maxPages {
		items, next, err := l.page(t.ctx, page)
		t.ok(l.name, err)
		if len(items) > limit {
			t.Fatalf("%s: got %d items on a page of %d", l.name, len(items), limit)
		}
		all = append(all, items...)
		if next == "" {
			return all
		}
		if between != nil && len(items) > 0 && step < churnPages {
			between(step, all)
			step++
		}
		page.Cursor = next
	}
	t.Fatalf("%s: no end after %d pages", l.name, maxPages)
	return nil
}

func (l listing[R]) all(t *trial) []R {
	t.Helper()
	return l.walk(t, widePage, nil)
}

// holds checks that the list is exactly these records.
func (l listing[R]) holds(t *trial, want ...R) {
	t.Helper()
	l.matches(t, l.all(t), want)
}

// pagesThrough is holds with pages of many sizes.
func (l listing[R]) pagesThrough(t *trial, want []R) {
	t.Helper()
	for _, limit := range []int{1, 2, 7, len(want) - 1, len(want), len(want) + 1} {
		l.matches(t, l.walk(t, max(limit, 1), nil), want)
	}
}

func (l listing[R]) matches(t *trial, got, want []R) {
	t.Helper()
	l.includes(t, got, want)
	equal(t, l.name+": items", len(got), len(want))
	if l.order != nil && !slices.IsSortedFunc(got, l.order) {
		t.Fatalf("%s: the items are out of order", l.name)
	}
}

// includes checks that each wanted record was seen exactly once.
func (l listing[R]) includes(t *trial, got, want []R) {
	t.Helper()
	seen := make(map[string][]R)
	for _, item := range got {
		seen[l.key(item)] = append(seen[l.key(item)], item)
	}
	for _, item := range want {
		what := fmt.Sprintf("%s: item %q", l.name, l.key(item))
		copies := seen[l.key(item)]
		equal(t, what+": times listed", len(copies), 1)
		sameRecord(t, what, copies[0], item)
	}
}

// survives checks that a walk sees the lasting records while churn adds and removes others.
func (l listing[R]) survives(t *trial, lasting []R, churn func(step int, seen []R)) {
	t.Helper()
	got := l.walk(t, 3, churn)
	if l.order == nil {
		// A scan of a hash table may repeat itself while the table is resized.
		seen := make(map[string]bool)
		got = slices.DeleteFunc(got, func(item R) bool {
			repeated := seen[l.key(item)]
			seen[l.key(item)] = true
			return repeated
		})
	}
	l.includes(t, got, lasting)
}

// refusesBadCursor is for a list whose cursor has to hold a position.
func (l listing[R]) refusesBadCursor(t *trial) {
	t.Helper()
	_, _, err := l.page(t.ctx, ports.Page{Cursor: badCursor, Limit: 1})
	t.answers(l.name+" with a bad cursor", err, ports.ErrBadCursor)
	l.toleratesAnyCursor(t)
}

// toleratesAnyCursor is for a list whose cursor may be a plain key, so that any text is one.
func (l listing[R]) toleratesAnyCursor(t *trial) {
	t.Helper()
	_, next, err := l.page(t.ctx, ports.Page{Limit: 1})
	t.ok(l.name, err)
	for _, cursor := range []string{badCursor, awkwardText, "-1", "99999999999999999999999", next[:len(next)/2]} {
		_, _, err := l.page(t.ctx, ports.Page{Cursor: cursor, Limit: 1})
		if err != nil && !errors.Is(err, ports.ErrBadCursor) {
			t.Fatalf("%s with cursor %q: got error %v, want a page or %v", l.name, cursor, err, ports.ErrBadCursor)
		}
	}
}

func (l listing[R]) firstPage(ctx context.Context) error {
	_, _, err := l.page(ctx, ports.Page{Limit: 1})
	return err
}

// those returns the items that meet the condition.
func those[R any](items []R, meets func(R) bool) []R {
	return slices.DeleteFunc(slices.Clone(items), func(item R) bool { return !meets(item) })
}

// shuffledAge is the age in ticks of a list's i-th record: unrelated to i, and often tied.
func shuffledAge(i int) int { return i * 3 % 7 }
