package service

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/letters"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// InviteOptions describe an invitation.
type InviteOptions struct {
	// Email is where the invitation is sent. If it is for one person, the new account gets this address.
	Email string `json:"email"`
	// MaxUses is how many accounts it creates: 1 by default, and 0 for no limit.
	MaxUses *int     `json:"max_uses,omitempty"`
	Groups  []string `json:"groups,omitempty"`
}

// An Invitation is a new invitation. Its token is shown this once.
type Invitation struct {
	ID string `json:"id"`
	// Code is a short reference to quote. It opens nothing.
	Code      string    `json:"code"`
	Token     string    `json:"token"`
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

// Invite makes an invitation, and mails it if a mailer is set up.
// List and revoke invitations as links of the kind [domain.KindInvitation].
func (s *Service) Invite(ctx context.Context, caller Caller, o InviteOptions) (Invitation, error) {
	now := s.now()
	link := domain.Link{
		Kind: domain.KindInvitation, Audience: audienceInvitation, Issuer: caller.key(), Confirm: true,
		CreatedAt: now, ExpiresAt: wholeSeconds(now.Add(s.settings.InvitationTTL)), Window: s.settings.InvitationWindow,
	}
	var emailErr, groupsErr error
	link.Subject, emailErr = cleanEmail(o.Email)
	link.Groups, groupsErr = cleanList("groups", o.Groups)
	link.Owner = Fold(link.Subject)
	if err := cmp.Or(caller.require(domain.RoleIssuer, "invite"), s.requireOwnUsers(), emailErr, groupsErr, setUses(&link, o.MaxUses, false)); err != nil {
		return Invitation{}, err
	}
	if link.MaxUses == 1 {
		if _, err := s.findUser(ctx, link.Subject); !errors.Is(err, ports.ErrNotFound) {
			return Invitation{}, cmp.Or(err, errEmailTaken)
		}
	}
	if !caller.operator {
		link.Fingerprint = fingerprint(&caller.user, false)
	}
	issued, err := s.publish(ctx, caller, []*draft{{link: link}})
	if err != nil {
		return Invitation{}, err
	}
	made := issued[0]
	if s.CanMail() {
		// A mail that cannot be queued is logged and audited, and the caller still has the link to pass on.
		_ = s.post(0, func(_ context.Context, about *domain.AuditEvent) (*ports.Mail, error) {
			about.Subject, about.LinkID = link.Owner, made.ID
			mail, err := s.invitationLetter.Render(letters.Data{
				Site: s.site.name, Email: link.Subject, URL: made.URL, ValidFor: letters.Phrase(s.settings.InvitationTTL),
			})
			return &mail, err
		})
	}
	return Invitation{ID: made.ID, Code: invitationCode(made.ID), Token: made.Token, URL: made.URL, ExpiresAt: link.ExpiresAt}, nil
}

func invitationCode(id string) string {
	return "INV-" + strings.ToUpper(id[max(len(id)-8, 0):])
}
