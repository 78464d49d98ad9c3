package bench_test

import (
	"flag"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/integration/internal/mailbox"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

var soak = flag.Duration("soak", 0, "how long TestSoak runs: five minutes or more")

// TestSoak keeps two deployments busy with short-lived records, and compares their last quarter with their second.
func TestSoak(t *testing.T) {
	if *soak == 0 {
		t.Skip("run it with `make soak`")
	}
	for _, stores := range []string{"redis,file,memory", "redis,postgres"} {
		t.Run(stores, func(t *testing.T) {
			t.Parallel()
			box := mailbox.Start(t, mailbox.Options{})
			s := startServer(t, on(t, stores).And(site.Env{"SESSION_IDLE": "20s", "SIGNED_TTL": "1s", "SMTP_URL": "smtp://" + box.Addr, "MAIL_FROM": "login@example.com"}))
			s.admin.Do(http.MethodPatch, "/api/v1/users/admin", site.JSON{"email": "admin@example.com"}).Is(http.StatusOK)
			gauges := []string{"process_resident_memory_bytes", "go_goroutines", "process_open_fds"}
			var samples [3][4][]float64
			signIns := 0
			pace := time.NewTicker(time.Second)
			defer pace.Stop()
			for began := time.Now(); time.Since(began) < *soak; <-pace.C {
				quarter := 4 * time.Since(began) / *soak
				for i, gauge := range gauges {
					samples[i][quarter] = append(samples[i][quarter], s.metric(gauge))
				}
				signIns += s.everydayWork(box)
			}
			t.Logf("%d sign-ins", signIns)
			for i, gauge := range gauges {
				second, last := median(samples[i][1]), median(samples[i][3])
				if t.Logf("%s: %.0f in the second quarter, %.0f in the last", gauge, second, last); last > second*1.1+2 {
					t.Errorf("%s grows", gauge)
				}
			}
		})
	}
}

// everydayWork makes each kind of request, and returns how many signed in.
func (s *server) everydayWork(box *mailbox.Mailbox) int {
	const links = 500
	s.issue(links, 1, site.JSON{"kind": "compact", "ttl_seconds": 20})
	cookie, _, _ := strings.Cut(s.spend(links).sessions[0], ";")
	visitor := s.With("Cookie", cookie)
	visitor.Get("/auth/check").Is(http.StatusOK)
	visitor.Get("/dashboard").Is(http.StatusOK)
	visitor.Post("/logout", nil).Is(http.StatusFound)
	s.Refuses("/login/magic/junk")
	s.Opens(s.admin.Post("/api/duba/v1/memento", site.JSON{}).Field("magicLink"))
	s.Post("/api/v1/sign-in/email", site.JSON{"email": "admin@example.com"}).Is(http.StatusAccepted)
	s.Post(box.Next(s.T).Link(), nil).SignedIn()
	return links + 2
}
