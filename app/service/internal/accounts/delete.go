package accounts

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/bulk"
	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/app/service/internal/text"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/ports"
)

// ErrLastAdmin rejects a deletion that would leave nobody to manage the accounts.
var ErrLastAdmin = reject.Conflict.Rule("last_admin", "the last admin cannot be deleted: give another enabled account the admin role first")

var errCannotDelete = reject.Conflict.Rule("store_unfit",
	"deleting is off, as the accounts store does not implement ports.UserDeleter: disable the account instead")

// CanDelete returns nil, or the rejection that says why no account can be deleted here.
func (m *Manager) CanDelete() error {
	if _, able := m.Users.(ports.UserDeleter); !able {
		return cmp.Or(m.Directory.RequireOwn(), errCannotDelete)
	}
	return m.Directory.RequireOwn()
}

// Delete deletes the account with that name or address.
func (m *Manager) Delete(ctx context.Context, by *caller.Caller, name string) error {
	if err := cmp.Or(m.requireAdmin(by), m.CanDelete()); err != nil {
		return err
	}
	account, err := m.Directory.Find(ctx, name)
	if err != nil {
		return reject.IfAbsent(err, errNoAccount)
	}
	return m.delete(ctx, by, &account)
}

// DeleteOwn deletes the caller's account. It does not ask how recently the caller proved who it is.
func (m *Manager) DeleteOwn(ctx context.Context, by *caller.Caller) error {
	if err := cmp.Or(by.RequireAccount(), m.CanDelete()); err != nil {
		return err
	}
	return m.delete(ctx, by, &by.User)
}

// delete tries again if someone else got there first, but never on another account that has taken the name.
func (m *Manager) delete(ctx context.Context, by *caller.Caller, meant *domain.User) error {
	for {
		account, err := m.Directory.ByName(ctx, meant.NameKey)
		if err == nil && account.ID != meant.ID {
			return errNoAccount
		}
		if err == nil {
			err = m.replaceWithMark(ctx, &account)
		}
		if errors.Is(err, ports.ErrConflict) {
			continue
		} else if err != nil {
			return reject.IfAbsent(err, errNoAccount)
		}
		ctx = context.WithoutCancel(ctx)
		m.Audit.RecordNow(ctx, by.Event(domain.ActionUserDeleted, account.NameKey, "id "+account.ID))
		// This catches what the account issued while it was being deleted.
		_, err = m.Revocations.Revoke(ctx, scopesOf(&account)...)
		m.dropSessions(ctx, &account)
		return err
	}
}

// replaceWithMark revokes first, so that the name is never free without being known as a former one.
func (m *Manager) replaceWithMark(ctx context.Context, account *domain.User) error {
	if account.HasRole(domain.RoleAdmin) {
		if err := m.holdAnotherAdmin(ctx, account); err != nil {
			return err
		}
	}
	if _, err := m.Revocations.Revoke(ctx, scopesOf(account)...); err != nil {
		return err
	}
	return m.Users.(ports.UserDeleter).Delete(ctx, account.NameKey, policy.DeletionMark(account, m.Now()))
}

// holdAnotherAdmin finds an admin who stays, and raises that account's version. A deletion of it that is
// under way then conflicts and looks again, so admins who delete each other cannot all succeed.
func (m *Manager) holdAnotherAdmin(ctx context.Context, leaving *domain.User) error {
	for other, err := range m.Directory.Members(ctx, "") {
		if err != nil {
			return err
		}
		if other.NameKey != leaving.NameKey && !other.Disabled && other.HasRole(domain.RoleAdmin) {
			other.Version++
			return reject.IfAbsent(m.Users.Update(ctx, other), ports.ErrConflict)
		}
	}
	return ErrLastAdmin
}

// scopesOf covers what has no fingerprint to end it: the access that the account gave, and the links for its name or address.
func scopesOf(account *domain.User) []string {
	scopes := []string{policy.FormerNameScope(account.NameKey)}
	for _, key := range []string{account.NameKey, account.EmailKey, text.Fold(account.Email), text.Fold(text.Punycode(account.Email))} {
		for _, spelling := range text.Spellings(key) {
			if spelling != "" {
				scopes = append(scopes, policy.DeletedScope(spelling))
			}
		}
	}
	slices.Sort(scopes)
	return slices.Compact(scopes)
}

// dropSessions removes records that hold the account's IP addresses. They have ended already, and any that it misses lapse.
func (m *Manager) dropSessions(ctx context.Context, account *domain.User) {
	now := m.Now()
	list := func(page ports.Page) ([]domain.Session, string, error) {
		return m.Sessions.List(ctx, account.NameKey, page)
	}
	for session, err := range bulk.Walk(list) {
		if err != nil || !session.CreatedAt.After(now) && m.Sessions.Delete(ctx, session.ID) != nil {
			return
		}
	}
}

// DeletedAt returns the epoch at which an account of that folded name was last deleted, or 0 for never.
// Ask once the name is known to be free: a deletion before then has left its epoch.
func (m *Manager) DeletedAt(ctx context.Context, nameKey string) (domain.Epoch, error) {
	return m.Revocations.Latest(ctx, []string{policy.FormerNameScope(nameKey)})
}

// place readies a new account for its name, which may have been a deleted one's, and returns the epoch of that deletion.
func (m *Manager) place(ctx context.Context, account domain.User) (domain.User, domain.Epoch, error) {
	if _, err := m.Users.ByName(ctx, account.NameKey); !errors.Is(err, ports.ErrNotFound) {
		return domain.User{}, 0, cmp.Or(err, ErrNameTaken)
	}
	deleted, err := m.DeletedAt(ctx, account.NameKey)
	account = afterDeletion(account, deleted)
	account.ID = ""
	account.ID = policy.AccountID(&account)
	return account, deleted, err
}

// afterDeletion returns a new account as it must be if its name was last deleted at that epoch, which is 0 for never.
// A later birth gives it another id and fingerprint, whatever the clocks say. A version beyond the former
// account's keeps a change that was meant for that one from landing on it.
func afterDeletion(account domain.User, deleted domain.Epoch) domain.User {
	if deleted > 0 {
		account.Version = max(account.CreatedAt.UnixMicro(), int64(deleted)+1)
		account.CreatedAt = time.UnixMicro(account.Version).UTC()
	}
	return account
}
