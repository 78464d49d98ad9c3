package policy

import (
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// IsMailed reports whether the link is that of a sign-in mail, and so went to the account's address alone.
func IsMailed(link *domain.Link) bool {
	return link.Kind == domain.KindSigned && len(link.CodeHash) > 0
}

// EmailVerified reports whether the account's address is known to be its holder's.
// Where nothing was recorded, only an account that came by invitation is in doubt.
func EmailVerified(account *domain.User) bool {
	unrecorded := account.EmailProof == "" && account.Seat == ""
	return account.Email != "" && (account.EmailProof == domain.EmailProved || unrecorded)
}

// AfterProof returns the account as a sign-in by mail leaves it. Whoever registered an unproved
// address may not be its holder, so their password, links and sessions end. The result depends on
// the account alone, which lets a mailed link hold both before and after its own use has proved it.
func AfterProof(account domain.User) domain.User {
	if account.EmailProof == domain.EmailUnproved {
		if account.ResetAt.Before(account.CreatedAt) {
			account.ResetAt = account.CreatedAt
		}
		account.PasswordHash, account.ResetAt = "", account.ResetAt.Add(time.Microsecond)
	}
	account.EmailProof = domain.EmailProved
	return account
}

// MoveScope names an account's requests to leave the address that it has. Each new request revokes it, so a
// link that went to a mistyped address ends with the correction. It is kept for good, and so holds only a hash.
func MoveScope(account *domain.User) string {
	return "move/" + digest("move", AccountID(account)+"\n"+account.EmailKey)
}
