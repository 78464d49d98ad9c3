package service

import (
	"net/netip"
	"slices"

	"github.com/latchkey-kit/latchkey/domain"
)

// A Caller is whom a call acts for. The zero value may do nothing.
type Caller struct {
	user      domain.User
	client    netip.Addr
	session   string
	handoff   bool
	delegated bool
	operator  bool
}

// Operator returns the caller that may do everything and is never rate limited:
// the command line, or a program that embeds the kit.
func Operator() Caller { return Caller{operator: true} }

// Name returns the account's name.
func (c Caller) Name() string { return c.user.Name }

// Email returns the account's address, if it has one.
func (c Caller) Email() string { return c.user.Email }

// Roles returns the roles in force, and is never nil.
// A hand-off session does not get the account's admin and issuer roles.
func (c Caller) Roles() []string {
	return slices.DeleteFunc(append([]string{}, c.user.Roles...), func(role string) bool {
		return c.handoff && (role == domain.RoleAdmin || role == domain.RoleIssuer)
	})
}

// HasRole reports whether the role is in force. An admin holds them all.
func (c Caller) HasRole(role string) bool {
	if c.handoff {
		return slices.Contains(c.Roles(), role)
	}
	return c.operator || c.user.HasRole(role)
}

// SessionID returns the id of the session in use, as lists show it, or "" for Basic Auth.
func (c Caller) SessionID() string { return c.session }

// IsHandoff reports whether a hand-off link opened the session.
// Such a session reaches pages and mementos, but cannot issue or manage anything.
func (c Caller) IsHandoff() bool { return c.handoff }

func (c Caller) key() string { return c.user.NameKey }

func (c Caller) requireSignIn() error {
	if !c.operator && c.key() == "" {
		return reject(Unauthorized, "sign in first")
	}
	return nil
}

// requireAccount passes whoever may manage their own links and sessions.
func (c Caller) requireAccount() error {
	if c.handoff {
		return reject(Forbidden, "a session opened by a hand-off link cannot do this: sign in another way")
	}
	return c.requireSignIn()
}

func (c Caller) require(role, to string) error {
	if err := c.requireAccount(); err != nil {
		return err
	}
	if !c.HasRole(role) {
		return reject(Forbidden, "you need the %s role to %s", role, to)
	}
	return nil
}

// requireFor passes an account that acts for itself, and anyone who holds the role.
func (c Caller) requireFor(owner, role, to string) error {
	if owner == c.key() {
		return c.requireAccount()
	}
	return c.require(role, to)
}
