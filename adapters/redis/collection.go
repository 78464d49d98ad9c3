package redis

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"github.com/latchkey-kit/latchkey/adapters/internal/paging"
	"github.com/latchkey-kit/latchkey/ports"
)

// A collection is the links or the sessions: records spread over the slots, and their indexes.
//
// An index is only a hint. An entry is written before its record and may outlive it,
// so readers check it against the record, and the sweep removes it.
type collection struct {
	store *Store
	// drop deletes a record that ended by a cutoff, or says when it will end.
	drop                                script
	recordPrefix, ownedPrefix, all, due string
}

func newCollection(s *Store, name string, drop script) collection {
	base := s.prefix + name
	return collection{
		store: s, drop: drop,
		recordPrefix: base + ":", ownedPrefix: base + "s:of:", all: base + "s:all", due: base + "s:due",
	}
}

func (c *collection) key(id string) string      { return c.recordPrefix + tagOf(id) + id }
func (c *collection) owned(owner string) string { return c.ownedPrefix + tagOf(owner) + owner }

// An entry is how the indexes know a record.
type entry struct{ position, owner string }

func newEntry(id, owner string, created time.Time) entry {
	return entry{spellPosition(paging.Position{Number: created.UnixMicro(), Text: id}), owner}
}

// dueMember names the owner too: the sweep needs it when the record's TTL has run out.
func (e entry) dueMember() string { return e.position + "\x00" + e.owner }

// Flipping the sign bit makes the byte order of positions their order in time.
const signBit, numberDigits = 1 << 63, 16

var errDamagedIndex = errors.New("redis: an index entry is damaged")

func spellPosition(p paging.Position) string { return spellBits(uint64(p.Number)^signBit) + p.Text }

func spellBits(n uint64) string { return hex.EncodeToString(binary.BigEndian.AppendUint64(nil, n)) }

func parsePosition(text string) (paging.Position, error) {
	number, err := hex.DecodeString(text[:min(numberDigits, len(text))])
	if err != nil || len(text) < numberDigits {
		return paging.Position{}, errDamagedIndex
	}
	return paging.Position{Number: int64(binary.BigEndian.Uint64(number) ^ signBit), Text: text[numberDigits:]}, nil
}

// index returns the commands that add an entry. A record with no end is never swept.
func (c *collection) index(e entry, end time.Time) []goredis.Cmder {
	cmds := []goredis.Cmder{command("zadd", c.all, 0, e.position), command("zadd", c.owned(e.owner), 0, e.position)}
	if !end.IsZero() {
		cmds = append(cmds, command("zadd", c.due, "nx", end.UnixMicro(), e.dueMember()))
	}
	return cmds
}

// create runs the commands of index and then those that write the records.
func (c *collection) create(ctx context.Context, index, records []goredis.Cmder) error {
	steps := [][]goredis.Cmder{index, records} // a pipeline keeps its order only within one node
	if !c.store.sharded {
		steps = [][]goredis.Cmder{slices.Concat(index, records)}
	}
	for _, step := range steps {
		if err := c.store.do(ctx, step...); err != nil {
			return err
		}
	}
	// A sweep may have been removing the entries of an earlier record with the same id.
	wasThere := func(cmd goredis.Cmder) bool { return cmd.(*goredis.Cmd).Val() == int64(0) }
	if c.store.sharded || slices.ContainsFunc(index, wasThere) {
		return c.store.do(ctx, index...)
	}
	return nil
}

// unindex removes the entries and returns how many were there. The sweep's own
// index goes last, so that the next sweep finishes what an outage interrupts.
func (c *collection) unindex(ctx context.Context, entries ...entry) (int, error) {
	if len(entries) == 0 {
		return 0, nil
	}
	all, due := []any{"zrem", c.all}, []any{"zrem", c.due}
	var cmds []goredis.Cmder
	for _, e := range entries {
		all, due = append(all, e.position), append(due, e.dueMember())
		cmds = append(cmds, command("zrem", c.owned(e.owner), e.position))
	}
	if err := c.store.do(ctx, append(cmds, command(all...))...); err != nil {
		return 0, err
	}
	removed := command(due...)
	if err := c.store.do(ctx, removed); err != nil {
		return 0, err
	}
	return removed.Int()
}

// fetchNewest walks the owner's records, or everyone's, newest first. The command of read
// gets one, and parse returns it with its creation time, or [ports.ErrNotFound].
func fetchNewest[T any, C goredis.Cmder](ctx context.Context, c *collection, owner string,
	read func(id string) C, parse func(C) (record T, created time.Time, wanted bool, err error),
) paging.Fetch[T] {
	index := c.all
	if owner != "" {
		index = c.owned(owner)
	}
	return func(after *paging.Position, n int) ([]paging.Entry[T], error) {
		from := "+"
		if after != nil {
			from = "(" + spellPosition(*after)
		}
		members, err := c.store.list(ctx, "zrevrangebylex", index, from, "-", "limit", 0, n)
		if err != nil || len(members) == 0 {
			return nil, err
		}
		entries, reads := make([]paging.Entry[T], len(members)), make([]C, len(members))
		for i, member := range members {
			if entries[i].Position, err = parsePosition(member); err != nil {
				return nil, err
			}
			reads[i] = read(entries[i].Text)
		}
		if err := c.store.do(ctx, asCmders(reads)...); err != nil {
			return nil, err
		}
		for i := range entries {
			record, created, wanted, err := parse(reads[i])
			if err != nil && !errors.Is(err, ports.ErrNotFound) {
				return nil, err
			}
			entries[i].Item = record
			entries[i].Wanted = err == nil && wanted && created.UnixMicro() == entries[i].Number
		}
		return entries, nil
	}
}
