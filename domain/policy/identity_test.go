package policy_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

var born = time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)

func TestAnAccountWithoutAStoredIDAlwaysGetsTheSame(t *testing.T) {
	const pinned = "025603d04b2c2b62b32ab6634cc9b6dc"
	released := domain.User{NameKey: "ann", CreatedAt: born}
	changed := domain.User{NameKey: "ann", CreatedAt: born.Local(), Email: "new@example.com", Version: 9}
	for _, account := range []domain.User{released, changed, {ID: pinned}} {
		if got := policy.AccountID(&account); got != pinned {
			t.Errorf("%+v has the id %s", account, got)
		}
	}
	later := domain.User{ID: pinned, DisplayName: "Ann", SignedUp: true, NameKey: "ann", CreatedAt: born}
	if policy.Fingerprint(&later, true) != policy.Fingerprint(&released, true) {
		t.Error("the new fields change the fingerprint")
	}
}

func TestWhatADeletionKeepsNamesNobody(t *testing.T) {
	account := domain.User{Name: "Zoe", NameKey: "zoe", DisplayName: "Zoe", Email: "zoe@x", EmailKey: "zoe@x", Groups: []string{"zoe"}, Seat: "lk/0"}
	mark := policy.DeletionMark(&account, born)
	if kept := fmt.Sprint(mark, policy.DeletedScope("zoe"), policy.FormerNameScope("zoe")); strings.Contains(strings.ToLower(kept), "zoe") {
		t.Errorf("it keeps %s", kept)
	}
	if !policy.IsDeletionMark(&mark) || policy.IsDeletionMark(&account) || mark.Seat != account.Seat {
		t.Errorf("the mark is %+v", mark)
	}
}

func TestADeletionCoversTheLinksThatNoFingerprintTiesToTheAccount(t *testing.T) {
	for name, c := range map[string]struct {
		link    domain.Link
		covered bool
	}{
		"a token minted elsewhere":    {domain.Link{Kind: domain.KindSigned}, true},
		"a link for the account":      {domain.Link{Kind: domain.KindSigned, Fingerprint: 1}, false},
		"an invitation to it":         {domain.Link{Kind: domain.KindInvitation, Fingerprint: 1, MaxUses: 1}, true},
		"an invitation for many more": {domain.Link{Kind: domain.KindInvitation, MaxUses: 5}, false},
	} {
		c.link.Owner = "ann"
		if slices.Contains(policy.LinkScopes(&c.link), policy.DeletedScope("ann")) != c.covered {
			t.Errorf("%s: want covered to be %t", name, c.covered)
		}
	}
}
