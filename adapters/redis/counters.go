package redis

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/micros"
)

type counters struct{ *Store }

func (s counters) Add(ctx context.Context, key string, n int, window time.Duration) (int, time.Time, error) {
	now, tag := s.clock.Now(), tagOf(key)
	key = s.prefix + "counter:" + tag + key
	if n == 0 {
		fields, err := s.list(ctx, "hmget", key, "count", "ends")
		if err != nil {
			return 0, time.Time{}, err
		}
		count, ends, err := parseCount(fields[0], fields[1])
		if !now.Before(ends) {
			return 0, time.Time{}, err
		}
		return count, ends, nil
	}
	end := now.Add(window)
	answer, err := s.text(ctx, addToCounter.call([]string{s.receiptKey(tag), key},
		now.UnixMicro(), n, micros.RoundUp(end), ttl(now, end)))
	if err != nil {
		return 0, time.Time{}, err
	}
	count, ends, _ := strings.Cut(answer, " ")
	return parseCount(count, ends)
}

func parseCount(countText, endsText string) (int, time.Time, error) {
	count, countErr := parseNumber(countText)
	ends, endsErr := parseNumber(endsText)
	if err := errors.Join(countErr, endsErr); err != nil || endsText == "" {
		return 0, time.Time{}, err
	}
	return int(count), micros.Time(ends), nil
}
