// Package paging turns an ordered index into the pages and cursors of the ports.
package paging

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

const (
	// maxFetch bounds one request to the server, and maxExamined one page.
	maxFetch    = 500
	maxExamined = 5000
)

// A Position is a place in an index, which is ordered by Number and then by Text.
type Position struct {
	Number int64
	Text   string
}

// An Entry is what an index holds at a position. Item counts only if Wanted is set.
type Entry[T any] struct {
	Position
	Item   T
	Wanted bool
}

// A Fetch returns the n entries that follow a position, or the first n if it is nil.
// It returns fewer only at the end of the index.
type Fetch[T any] func(after *Position, n int) ([]Entry[T], error)

// Page returns one page of the wanted items of the named list.
func Page[T any](list string, page ports.Page, fetch Fetch[T]) (items []T, next string, err error) {
	if page.Limit < 1 {
		return nil, "", errors.New("a page's limit must be at least 1")
	}
	after, err := readCursor(list, page.Cursor)
	if err != nil {
		return nil, "", err
	}
	// One entry more than the page holds tells whether another page follows.
	n := min(page.Limit, maxFetch-1) + 1
	for examined := 0; examined < maxExamined; n = min(4*n, maxFetch) {
		entries, err := fetch(after, n)
		if err != nil {
			return nil, "", err
		}
		for i := range entries {
			if entries[i].Wanted {
				if len(items) == page.Limit {
					return items, cursor(list, after), nil
				}
				items = append(items, entries[i].Item)
			}
			after = &entries[i].Position
		}
		if len(entries) < n {
			return items, "", nil
		}
		examined += n
	}
	return items, cursor(list, after), nil
}

// LinkMatches reports whether the link meets the query.
func LinkMatches(query ports.LinkQuery, link *domain.Link) bool {
	return (query.Owner == "" || query.Owner == link.Owner) &&
		(query.Kind == "" || query.Kind == link.Kind) &&
		(query.Label == "" || slices.Contains(link.Labels, query.Label))
}

// A cursor is a checksum, a number and a text. The checksum catches one that was
// mangled or is another list's; a forged one only starts the walk somewhere else.
const checksumSize, numberSize = 4, 8

func cursor(list string, at *Position) string {
	raw := binary.BigEndian.AppendUint64(make([]byte, checksumSize), uint64(at.Number))
	raw = append(raw, at.Text...)
	binary.BigEndian.PutUint32(raw, crc32.ChecksumIEEE(append([]byte(list), raw[checksumSize:]...)))
	return base64.RawURLEncoding.EncodeToString(raw)
}

func readCursor(list, text string) (*Position, error) {
	if text == "" {
		return nil, nil
	}
	raw, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || len(raw) < checksumSize+numberSize {
		return nil, ports.ErrBadCursor
	}
	at := &Position{int64(binary.BigEndian.Uint64(raw[checksumSize:])), string(raw[checksumSize+numberSize:])}
	if !utf8.ValidString(at.Text) || strings.ContainsRune(at.Text, 0) || cursor(list, at) != text {
		return nil, ports.ErrBadCursor
	}
	return at, nil
}
