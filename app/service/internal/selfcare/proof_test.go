package selfcare

import (
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

func TestAProofLastsTenMinutes(t *testing.T) {
	opened := time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)
	byPassword := &domain.Session{CreatedAt: opened}
	for _, c := range []struct {
		rule    string
		session *domain.Session
		age     time.Duration
		want    bool
	}{
		{"a password at the last moment", byPassword, 10*time.Minute - time.Microsecond, true},
		{"a password too late", byPassword, 10 * time.Minute, false},
		{"an issued link", &domain.Session{CreatedAt: opened, Via: domain.KindCompact}, 0, false},
		{"no session", nil, 0, false},
	} {
		if got := provedRecently(c.session, opened.Add(c.age)); got != c.want {
			t.Errorf("%s: got %v", c.rule, got)
		}
	}
}
