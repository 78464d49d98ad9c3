package redis

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/micros"
	"github.com/latchkey-kit/latchkey/adapters/internal/paging"
	"github.com/latchkey-kit/latchkey/ports"
)

type nonces struct{ *Store }

func (s nonces) key(name string) string { return s.prefix + "{nonces}:" + name }

func (s nonces) Consume(ctx context.Context, nonce string, until time.Time) (bool, error) {
	now, call := s.clock.Now(), rand.Text()
	maker, err := s.text(ctx, consumeNonce.call([]string{s.key("mark:" + nonce), s.key("all"), s.key("due")},
		now.UnixMicro(), nonce, micros.RoundUp(until), ttl(now, until), call))
	return maker == call, err
}

func (s nonces) List(ctx context.Context, page ports.Page) ([]ports.Nonce, string, error) {
	now := s.clock.Now().UnixMicro()
	return paging.Page("nonces", page, sortedList[ports.Nonce]{
		index: s.key("all"), read: []any{"mget"}, fieldPrefix: s.key("mark:"),
		parse: func(nonce, mark string) (ports.Nonce, bool, error) {
			untilText, _, _ := strings.Cut(mark, " ")
			until, err := parseNumber(untilText)
			return ports.Nonce{Value: nonce, Until: micros.Time(until)}, until > now, err
		},
	}.fetch(ctx, s.Store))
}

// sweep deals with one chunk of the marks that ended by the cutoff.
func (s nonces) sweep(ctx context.Context, cutoff int64) (dropped int, more bool, err error) {
	due, err := s.list(ctx, "zrangebyscore", s.key("due"), "-inf", cutoff, "limit", 0, chunkSize)
	if err != nil || len(due) == 0 {
		return 0, false, err
	}
	keys, args := []string{s.key("all"), s.key("due")}, []any{cutoff}
	for _, nonce := range due {
		keys, args = append(keys, s.key("mark:"+nonce)), append(args, nonce)
	}
	cmd := sweepNonces.call(keys, args...)
	if err := s.do(ctx, cmd); err != nil {
		return 0, false, err
	}
	dropped, err = cmd.Int()
	return dropped, len(due) == chunkSize, err
}
