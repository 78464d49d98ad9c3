package policy

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// AccountID returns the id of an account in Latchkey's own store. Where none is stored, it follows from two
// things that never change, so every instance, store and restore arrives at the same. The rule never changes.
func AccountID(account *domain.User) string {
	if account.ID != "" {
		return account.ID
	}
	return digest("account", string(binary.BigEndian.AppendUint64(nil, uint64(account.CreatedAt.UnixMicro())))+account.NameKey)
}

func digest(purpose, text string) string {
	sum := sha256.Sum256([]byte("latchkey " + purpose + "\n" + text))
	return hex.EncodeToString(sum[:16])
}

// markPrefix is in no name, and sorts after them all. So a walk that misses an account because
// it has just been deleted still comes to its mark, and a list of accounts can stop at the first.
const markPrefix = "\U0010FFFF/deleted/"

// DeletionMark returns the record that takes a deleted account's place. It keeps the id, by which a restore
// knows the account, and the seat, so that its invitation stays used.
func DeletionMark(account *domain.User, now time.Time) domain.User {
	key := markPrefix + AccountID(account)
	return domain.User{Name: key, NameKey: key, Seat: account.Seat, Disabled: true, CreatedAt: now, Version: account.Version + 1}
}

// IsDeletionMark reports whether a record in the accounts store is a [DeletionMark], and so no account.
func IsDeletionMark(record *domain.User) bool { return strings.HasPrefix(record.NameKey, markPrefix) }

// DeletedScope names the links for a folded name or address that no fingerprint ties to its account, such as
// tokens minted elsewhere. Deleting the account revokes it. It is kept for good, and so holds only a hash.
func DeletedScope(key string) string { return "deleted/" + digest("subject", key) }

// FormerNameScope names the access that an account of that folded name gave to others. Deleting the account
// revokes it, so its epoch also says whether and when the name was last another's.
func FormerNameScope(nameKey string) string { return "former/" + digest("name", nameKey) }

// IsSignUp reports whether the link is that of a mail to an address without an account, which its use creates.
func IsSignUp(link *domain.Link) bool {
	return link.Fingerprint == 0 && link.Audience == AudienceSignIn && IsMailed(link)
}

// checkSignUp lets the link of a sign-up open the account that it, or another like it, has made. It has no fingerprint,
// so that account's credentials must be as they began. A new address or role ends the link by its delegated scope.
func checkSignUp(account *domain.User) error {
	switch {
	case account == nil:
		return nil
	case account.Disabled:
		return domain.UnknownUser
	case !account.SignedUp || account.PasswordHash != "" || !account.ResetAt.IsZero():
		return domain.Revoked
	}
	return nil
}
