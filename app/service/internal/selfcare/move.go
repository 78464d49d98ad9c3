package selfcare

import (
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

// A moveRequest is an account's request for a new address. The link that is mailed there holds it, sealed, and no store does.
//
// The write that changes the address is the spend, since the fingerprint covers the address. Only a return
// to the former one could make it match again, and that revokes its [policy.MoveScope] first.
type moveRequest struct {
	// Owner is the account's folded name. From is its address at the time, and To the new one.
	Owner       string       `json:"sub"`
	AccountID   string       `json:"id"`
	From        string       `json:"from,omitempty"`
	To          string       `json:"to"`
	Fingerprint uint64       `json:"fp"`
	Epoch       domain.Epoch `json:"epoch"`
	ExpiresAt   time.Time    `json:"exp"`
}

// moveScopes returns every scope whose revocation ends the account's request.
func moveScopes(account *domain.User) []string {
	return []string{
		policy.MoveScope(account), policy.ScopeAll, policy.ScopeSubject + account.NameKey,
		policy.SignOutScope(""), policy.SignOutScope(account.NameKey),
	}
}

// newMove returns the account's request. The epoch is that of its revocation of the [policy.MoveScope].
func newMove(account *domain.User, to string, epoch domain.Epoch, expiresAt time.Time) moveRequest {
	return moveRequest{
		Owner: account.NameKey, AccountID: account.ID, From: account.Email, To: to,
		Fingerprint: policy.Fingerprint(account, true), Epoch: epoch, ExpiresAt: expiresAt,
	}
}

// checkMove returns nil if the move may be made at now, and [domain.Replayed] if the account has the new
// address already. Latest is the last revocation among the account's [moveScopes].
func checkMove(move *moveRequest, latest domain.Epoch, account *domain.User, now time.Time) error {
	switch {
	case account.ID != move.AccountID || account.Disabled:
		return domain.UnknownUser
	case account.Email == move.To:
		return domain.Replayed
	case !now.Before(move.ExpiresAt):
		return domain.TokenExpired
	case latest > move.Epoch, policy.Fingerprint(account, true) != move.Fingerprint:
		return domain.Revoked
	}
	return nil
}
