package redis

import (
	"context"

	"github.com/latchkey-kit/latchkey/adapters/internal/paging"
)

// A sortedList is an index of names in byte order, and the way to their values.
type sortedList[T any] struct {
	// The names are the index's members that start with memberPrefix, less that prefix.
	index, memberPrefix string
	// read is the command that returns the values, once fieldPrefix + name is added for each.
	read        []any
	fieldPrefix string
	parse       func(name, value string) (item T, wanted bool, err error)
}

func (l sortedList[T]) fetch(ctx context.Context, s *Store) paging.Fetch[T] {
	return func(after *paging.Position, n int) ([]paging.Entry[T], error) {
		from, to := "["+l.memberPrefix, "("+l.memberPrefix+"\xff" // no text holds that byte
		if after != nil {
			from = "(" + l.memberPrefix + after.Text
		}
		members, err := s.list(ctx, "zrangebylex", l.index, from, to, "limit", 0, n)
		if err != nil || len(members) == 0 {
			return nil, err
		}
		entries := make([]paging.Entry[T], len(members))
		read := append([]any(nil), l.read...)
		for i, member := range members {
			entries[i].Text = member[len(l.memberPrefix):]
			read = append(read, l.fieldPrefix+entries[i].Text)
		}
		values, err := s.list(ctx, read...)
		if err != nil {
			return nil, err
		}
		for i, value := range values {
			if e := &entries[i]; value != "" {
				if e.Item, e.Wanted, err = l.parse(e.Text, value); err != nil {
					return nil, err
				}
			}
		}
		return entries, nil
	}
}
