// Package policy holds the rules that decide who gets in: what a caller may do, whether a link
// or a session still holds, and which revocations cover it.
//
// Its functions are pure. They are given the records and the time, and read no store and no
// clock. Names and addresses come folded, and so an account needs its NameKey and EmailKey.
package policy

import (
	"errors"
	"slices"

	"github.com/latchkey-kit/latchkey/domain"
)

// A Caller is whom a call acts for. The zero value may do nothing.
type Caller struct {
	User domain.User
	// Operator is set for the command line and for a program that embeds the kit, which may do everything.
	Operator bool
	// Handoff is set for a session that a hand-off link opened.
	Handoff bool
	// Delegated is set for a session that an issuer's link opened. The issuer may be the one who has it.
	Delegated bool
}

// A caller gets these two whatever it asks for. Any other error means that it lacks a role.
var (
	ErrSignedOut = errors.New("not signed in")
	ErrHandoff   = errors.New("a hand-off session manages nothing")
)

var (
	errLacksRole = errors.New("the caller lacks the role")
	errOutranked = errors.New("the account holds a role that the caller lacks")
)

// Roles returns the roles in force, and is never nil. A hand-off session is neither admin nor issuer.
func (c *Caller) Roles() []string {
	return slices.DeleteFunc(append([]string{}, c.User.Roles...), func(role string) bool {
		return c.Handoff && (role == domain.RoleAdmin || role == domain.RoleIssuer)
	})
}

// HasRole reports whether the role is in force. An admin holds them all.
func (c *Caller) HasRole(role string) bool {
	if c.Handoff {
		return slices.Contains(c.Roles(), role)
	}
	return c.Operator || c.User.HasRole(role)
}

// Groups returns the groups in force, and is never nil. A hand-off session has none.
func (c *Caller) Groups() []string {
	if c.Handoff {
		return []string{}
	}
	return append([]string{}, c.User.Groups...)
}

// May returns nil if the caller may do what takes that role. With no role, any account may.
func (c *Caller) May(role string) error {
	switch {
	case c.Handoff:
		return ErrHandoff
	case !c.Operator && c.User.NameKey == "":
		return ErrSignedOut
	case role != "" && !c.HasRole(role):
		return errLacksRole
	}
	return nil
}

// MayFor returns nil if the caller may manage the owner's records: its own, or anyone's with that role.
func (c *Caller) MayFor(owner, role string) error {
	if owner == c.User.NameKey {
		return c.May("")
	}
	return c.May(role)
}

// MayIssueFor returns nil if the caller may make a link for the account. It also says whether that
// link is delegated: one that must end if the account gains a role, as someone else may be holding it.
func (c *Caller) MayIssueFor(account *domain.User) (delegated bool, _ error) {
	if err := c.MayFor(account.NameKey, domain.RoleIssuer); err != nil {
		return false, err
	}
	if slices.ContainsFunc(account.Roles, func(role string) bool { return !c.HasRole(role) }) {
		return false, errOutranked
	}
	forAnother := account.NameKey != c.User.NameKey
	return (forAnother || c.Delegated) && !c.HasRole(domain.RoleAdmin), nil
}
