package accounts

import (
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

func TestAReusedNameIsAnotherAccountEvenOnAClockThatStandsStill(t *testing.T) {
	born := time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)
	first := domain.User{NameKey: "ann", CreatedAt: born, Version: 1}
	second := afterDeletion(first, domain.Epoch(born.UnixMicro()))
	if policy.AccountID(&first) == policy.AccountID(&second) || policy.Fingerprint(&first, false) == policy.Fingerprint(&second, false) {
		t.Error("it has the former account's id or fingerprint")
	}
	if second.Version < 1<<40 || afterDeletion(first, 0).Version != 1 {
		t.Errorf("it starts at version %d", second.Version)
	}
}
