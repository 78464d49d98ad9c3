package service

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/accounts"
	"github.com/latchkey-kit/latchkey/app/service/internal/approles"
	"github.com/latchkey-kit/latchkey/app/service/internal/text"
	"github.com/latchkey-kit/latchkey/domain"
)

// Fold returns the form in which names and addresses are compared: trimmed, in
// Unicode form NFKC and without letter case. A [ports.Directory] is asked in this form.
func Fold(name string) string {
	return text.Fold(name)
}

// NewUser describes an account to create. Only the name is required.
type NewUser struct {
	Name     string   `json:"name"`
	Email    string   `json:"email,omitempty"`
	Password string   `json:"password,omitempty"`
	Roles    []string `json:"roles,omitempty"`
	Groups   []string `json:"groups,omitempty"`
	// DisplayName is what pages and mail call the holder.
	DisplayName string `json:"display_name,omitempty"`
}

// A UserChange sets the fields that are not nil. An empty email, password or display name removes it.
type UserChange struct {
	Email    *string   `json:"email,omitempty"`
	Password *string   `json:"password,omitempty"`
	Roles    *[]string `json:"roles,omitempty"`
	Groups   *[]string `json:"groups,omitempty"`
	Disabled *bool     `json:"disabled,omitempty"`

	DisplayName *string `json:"display_name,omitempty"`
}

// UserInfo describes an account without its password hash.
type UserInfo struct {
	Name        string    `json:"name"`
	Email       string    `json:"email"`
	Roles       []string  `json:"roles"`
	Groups      []string  `json:"groups"`
	Disabled    bool      `json:"disabled"`
	HasPassword bool      `json:"has_password"`
	CreatedAt   time.Time `json:"created_at"`
	// ID never changes and is never reused. It is empty only where a team's directory gives none.
	ID          string `json:"id"`
	DisplayName string `json:"display_name"`
	// SignedUp says that the holder made the account, with no admin or invitation.
	SignedUp bool `json:"signed_up"`
}

// ManagesUsers reports whether accounts can be created and changed here.
// They cannot when they come from a team's own directory.
func (s *Service) ManagesUsers() bool {
	return s.directory.IsOwn()
}

// CreateUser creates an account.
func (s *Service) CreateUser(ctx context.Context, caller Caller, spec NewUser) (UserInfo, error) {
	return userOrError(s.accounts.Create(ctx, &caller.who, accounts.Spec(spec)))
}

// CheckUser returns the error that [Service.CreateUser] would give as things stand, and creates nothing.
func (s *Service) CheckUser(ctx context.Context, caller Caller, spec NewUser) error {
	return exported(s.accounts.Check(ctx, &caller.who, accounts.Spec(spec)))
}

// ChangeUser changes an account. Setting its password or disabling it ends its
// sessions and links for good, and the invitations that it sent. Disabling an issuer or
// taking its role also ends the access that it gave to others, and a new address the sessions that mail opened.
func (s *Service) ChangeUser(ctx context.Context, caller Caller, name string, change UserChange) (UserInfo, error) {
	return userOrError(s.accounts.Change(ctx, &caller.who, name, accounts.Change(change)))
}

// DeleteUser deletes the account with that name or address, and ends its sessions and links and the access that it gave.
// From then on only an admin, or a sign-up of that address, can give the name to a new account.
// It fails with [Conflict] for the last admin.
func (s *Service) DeleteUser(ctx context.Context, caller Caller, name string) error {
	return exported(s.accounts.Delete(ctx, &caller.who, name))
}

// GetUser returns the account with that name or address.
func (s *Service) GetUser(ctx context.Context, caller Caller, name string) (UserInfo, error) {
	return userOrError(s.accounts.Get(ctx, &caller.who, name))
}

// ListUsers returns the members of a group, or all accounts if it is empty, by name.
func (s *Service) ListUsers(ctx context.Context, caller Caller, group string, page Page) (users []UserInfo, next string, err error) {
	found, next, err := s.accounts.List(ctx, &caller.who, group, page.Search, page.bounds())
	users, err = describeAll(found, err, describeUser)
	return users, next, err
}

// Bootstrap creates the account "admin" if there are no accounts, and reports whether this call did.
// The password may be empty.
func (s *Service) Bootstrap(ctx context.Context, password domain.Secret) (created bool, err error) {
	created, err = s.accounts.Bootstrap(ctx, password)
	return created, exported(err)
}

func userOrError(user domain.User, err error) (UserInfo, error) {
	if err != nil {
		return UserInfo{}, exported(err)
	}
	return describeUser(&user), nil
}

func describeUser(user *domain.User) UserInfo {
	roles, apart := approles.Unmark(user.Roles, false)
	if !apart {
		roles = append(roles, user.Roles...)
	}
	return UserInfo{
		Name: user.Name, Email: user.Email, Roles: roles, Groups: append([]string{}, user.Groups...),
		Disabled: user.Disabled, HasPassword: user.PasswordHash != "", CreatedAt: wholeSeconds(user.CreatedAt),
		ID: user.ID, DisplayName: user.DisplayName, SignedUp: user.SignedUp,
	}
}
