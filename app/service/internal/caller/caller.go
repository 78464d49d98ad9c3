// Package caller says whom a call acts for, and puts what package policy denies them into words.
package caller

import (
	"errors"
	"net/netip"

	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

// A Caller is whom a call acts for, and where it came from. The zero value may do nothing.
type Caller struct {
	policy.Caller
	Client netip.Addr
	// Session is nil for Basic Auth and for the operator.
	Session *domain.Session
}

// Operator returns the caller that may do everything, acting for a client if there is one.
func Operator(client netip.Addr) *Caller {
	return &Caller{Caller: policy.Caller{Operator: true}, Client: client}
}

// Visitor returns a caller that is not signed in.
func Visitor(client netip.Addr) *Caller { return &Caller{Client: client} }

// Key returns the account's folded name, or "" if the caller is no account.
func (c *Caller) Key() string { return c.User.NameKey }

// RequireSignIn passes any session, a hand-off's included.
func (c *Caller) RequireSignIn() error {
	if c.Handoff {
		return nil
	}
	return c.RequireAccount()
}

// RequireAccount passes whoever may manage their own links and sessions.
func (c *Caller) RequireAccount() error { return c.Require("", "") }

// Require passes whoever holds the role. To completes "you need the role to".
func (c *Caller) Require(role, to string) error { return explain(c.May(role), role, to) }

// RequireFor passes an account that acts for itself, and anyone who holds the role.
func (c *Caller) RequireFor(owner, role, to string) error {
	return explain(c.MayFor(owner, role), role, to)
}

func explain(denial error, role, to string) error {
	switch {
	case errors.Is(denial, policy.ErrSignedOut):
		return reject.Unauthorized.Errorf("sign in first")
	case errors.Is(denial, policy.ErrHandoff):
		return reject.Forbidden.Errorf("a session opened by a hand-off link cannot do this: sign in another way")
	case denial != nil:
		return reject.Forbidden.Errorf("you need the %s role to %s", role, to)
	}
	return nil
}

// Address returns the client's address as it is stored, or "" if there is none.
func (c *Caller) Address() string {
	if !c.Client.IsValid() {
		return ""
	}
	return c.Client.String()
}

// Event returns the audit event of something that the caller did.
func (c *Caller) Event(action domain.Action, subject, detail string) domain.AuditEvent {
	return domain.AuditEvent{Action: action, Subject: subject, Actor: c.Key(), Client: c.Address(), Detail: detail}
}

// LinkEvent returns the audit event of something that the caller did to a link.
func (c *Caller) LinkEvent(action domain.Action, link *domain.Link) domain.AuditEvent {
	event := c.Event(action, link.Owner, "")
	event.LinkID, event.Kind = link.ID, link.Kind
	return event
}
