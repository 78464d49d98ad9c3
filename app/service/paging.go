package service

import (
	"cmp"
	"errors"
	"iter"

	"github.com/latchkey-kit/latchkey/ports"
)

const (
	defaultPageSize = 100
	// maxPageRounds bounds the work for one page of a list in which little matches.
	maxPageRounds = 200
)

// A Page asks for part of a list. A list returns the cursor of the next page, or "" after
// the last. A page can be short, or even empty, without being the last.
type Page struct {
	Cursor string
	// Limit is 100 by default, and at most [MaxPageSize].
	Limit int
}

var errBadCursor = reject(Invalid, `cursor must be the "next" value of the previous page`)

// fillPage calls list until the page is full or the list ends.
func fillPage[T any](page Page, list func(ports.Page) ([]T, string, error)) ([]T, string, error) {
	limit, cursor := cmp.Or(page.Limit, defaultPageSize), page.Cursor
	if limit < 0 || limit > MaxPageSize {
		return nil, "", reject(Invalid, "limit must be from 1 to %d", MaxPageSize)
	}
	if storable(cursor) != cursor {
		return nil, "", errBadCursor
	}
	items := []T{}
	for range maxPageRounds {
		found, next, err := list(ports.Page{Cursor: cursor, Limit: limit - len(items)})
		if errors.Is(err, ports.ErrBadCursor) {
			return nil, "", errBadCursor
		} else if err != nil {
			return nil, "", err
		}
		if items, cursor = append(items, found...), next; cursor == "" || len(items) == limit {
			break
		}
	}
	return items, cursor, nil
}

// walk yields every item of a store's list. It ends after yielding an error.
func walk[T any](list func(ports.Page) ([]T, string, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for page := (ports.Page{Limit: MaxPageSize}); ; {
			items, next, err := list(page)
			if err != nil {
				var none T
				yield(none, err)
				return
			}
			for _, item := range items {
				if !yield(item, nil) {
					return
				}
			}
			if page.Cursor = next; next == "" {
				return
			}
		}
	}
}
