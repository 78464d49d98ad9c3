package bench_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

// secondWave is how long after the first it expires.
const secondWave = 90 * time.Second

// BenchmarkSweeps keeps signing in while a wave of links is swept. In the file
// store that leads to a compaction, which has a second wave of a million to carry over.
func BenchmarkSweeps(b *testing.B) {
	for _, c := range []struct {
		store         string
		first, second int
	}{{"memory", million, 0}, {"file", million * 3 / 2, million}, {"redis", million / 4, 0}, {"postgres", million / 4, 0}} {
		b.Run(c.store, func(b *testing.B) {
			// What the measuring itself stores is short-lived too, so that the store ends up empty.
			s := startServer(b, on(b, c.store).And(site.Env{"SESSION_IDLE": "20s", "ADMIN_PASSWORD": "benchmark"}))
			s.admin = s.Basic("admin", "benchmark")
			expiry := time.Now().Add(time.Minute)
			s.issueUntil(c.first, expiry)
			s.issueUntil(c.second, expiry.Add(secondWave))
			sample := func() []time.Duration {
				s.issue(2000, 1, site.JSON{"kind": "compact", "ttl_seconds": 30})
				return s.spend(2000).latencies
			}
			var usual []time.Duration
			for range 10 {
				usual = append(usual, sample()...)
			}
			time.Sleep(time.Until(expiry.Add(domain.SweepDelay)))

			// The count rises when the sweep, with its compaction, is over. The worst sample is one that met it.
			var worst, longest time.Duration
			journal := filepath.Join(s.Env["DATA_DIR"], "journal")
			before, _ := os.Stat(journal) // nil for the other stores
			compacted := func() bool {
				now, _ := os.Stat(journal)
				return before == nil || !os.SameFile(before, now)
			}
			for s.metric("latchkey_records_swept_total") < float64(c.first) || !compacted() {
				latencies := sample()
				worst, longest = max(worst, percentile(latencies, 0.99)), max(longest, percentile(latencies, 1))
			}
			if c.second > 0 && time.Since(expiry) > secondWave+domain.SweepDelay {
				b.Fatal("the second wave was over before the compaction")
			}
			fmt.Printf("Sweep of %d links, %s: p99 of sign-ins is %v at rest and %v at worst; the longest took %v\n", c.first, c.store, percentile(usual, 0.99), worst, longest)
			if c.store == "memory" || c.store == "file" {
				time.Sleep(domain.SweepDelay + 75*time.Second) // the samples expire, are swept, and the server notices
				fmt.Printf("Memory after expiry, %s store: %.1f MiB\n", c.store, s.restingMemory()/mebibyte)
			}
		})
	}
}

// issueUntil makes links that all end at about the same time. They are compact, which have no grace for skew.
func (s *server) issueUntil(n int, expiry time.Time) {
	for ; n > 0; n -= perRound {
		s.issue(perRound, perRound+1, site.JSON{"kind": "compact", "ttl_seconds": max(1, int(time.Until(expiry).Seconds()))})
	}
}
