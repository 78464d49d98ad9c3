package selfcare

import (
	"encoding/json"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

func changed(user *domain.User, change func(*domain.User)) *domain.User {
	after := *user
	change(&after)
	return &after
}

func TestWhenAMoveMayBeMade(t *testing.T) {
	end := time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)
	asker := &domain.User{ID: "1", NameKey: "ann", Email: "old@example.com", EmailKey: "old@example.com"}
	move := newMove(asker, "new@example.com", 7, end)
	at := func(email string) *domain.User {
		return changed(asker, func(u *domain.User) { u.Email, u.EmailKey = email, email })
	}
	for _, c := range []struct {
		rule    string
		account *domain.User
		latest  domain.Epoch
		left    time.Duration
		want    error
	}{
		{"at the last moment", asker, 7, 1, nil},
		{"after a new display name", changed(asker, func(u *domain.User) { u.DisplayName, u.Version = "Ann", 9 }), 7, 1, nil},
		{"too late", asker, 7, 0, domain.TokenExpired},
		{"after a revocation", asker, 8, 1, domain.Revoked},
		{"a second time", at(move.To), 0, 1, domain.Replayed},
		{"from another address", at("third@example.com"), 0, 1, domain.Revoked},
		{"after a new password", changed(asker, func(u *domain.User) { u.PasswordHash = "new" }), 7, 1, domain.Revoked},
		{"when disabled", changed(asker, func(u *domain.User) { u.Disabled = true }), 7, 1, domain.UnknownUser},
		{"for the name's next account", changed(at(move.To), func(u *domain.User) { u.ID = "2" }), 0, 1, domain.UnknownUser},
	} {
		if got := checkMove(&move, c.latest, c.account, end.Add(-c.left)); !errors.Is(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.rule, got, c.want)
		}
	}
	endsTheMove := func(scope string) bool { return slices.Contains(moveScopes(asker), scope) }
	if slices.ContainsFunc(policy.EndedBy(asker, at(move.To)), endsTheMove) {
		t.Error("a move that fails to be written has ended its own link")
	}
	if !slices.ContainsFunc(policy.EndedBy(at(move.To), asker), endsTheMove) {
		t.Error("a return to the old address lets the link open again")
	}
}

// A link that one version mailed is opened by the next.
func TestTheSealedFormOfAMoveNeverChanges(t *testing.T) {
	const pinned = `{"sub":"ann","id":"1","from":"old@x","to":"new@x","fp":3,"epoch":7,"exp":"2030-01-01T12:00:00Z"}`
	got, err := json.Marshal(moveRequest{
		Owner: "ann", AccountID: "1", From: "old@x", To: "new@x",
		Fingerprint: 3, Epoch: 7, ExpiresAt: time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC),
	})
	if err != nil || string(got) != pinned {
		t.Errorf("got %s, %v", got, err)
	}
}
