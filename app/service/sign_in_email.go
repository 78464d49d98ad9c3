package service

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/letters"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

const (
	// maxMailedTarget leaves room in the token for any account's name.
	maxMailedTarget = 2000
	// The work for a known address starts at a random moment, so it does not show in the answer's timing.
	minMailDelay, mailDelaySpread = 20 * time.Millisecond, 200 * time.Millisecond
)

// A MailRequest asks for a sign-in mail.
type MailRequest struct {
	Email    string
	ReturnTo string
	// Browser is the cookie from an earlier request, if the browser has one.
	Browser string
	Client  netip.Addr
}

// CanMail reports whether a mailer is set up.
func (s *Service) CanMail() bool { return s.mailer != nil }

// MailSignIn queues a mail with a link and a code, if the address has an account. It returns
// before it has looked, so neither its answer nor its timing tells. The result is the value
// of a cookie by which [Service.Open] and [Service.SignInWithCode] know the browser that asked.
func (s *Service) MailSignIn(ctx context.Context, r MailRequest) (browser string, err error) {
	if !s.CanMail() {
		return "", reject(NotFound, "sign-in by email is off: set LATCHKEY_SMTP_URL")
	}
	email, err := cleanEmail(r.Email)
	if err != nil {
		return "", err
	}
	if len(r.ReturnTo) > maxMailedTarget {
		return "", reject(TooLarge, "return_to is longer than %d bytes", maxMailedTarget)
	}
	if err := s.checkTarget("return_to", r.ReturnTo); err != nil {
		return "", err
	}
	asker, limits := newAsker(r.Browser, Fold(email)), &s.settings.Limits
	err = s.charge(ctx, 1,
		quota{limits.MailsPerClient, "sign-in mails from this address", clientKey(r.Client)},
		quota{limits.MailsPerAddress, "sign-in mails to this email address", asker.emailKey})
	if err != nil {
		return "", err
	}
	return asker.cookie(), s.post(minMailDelay+rand.N(mailDelaySpread), func(ctx context.Context, about *domain.AuditEvent) (*ports.Mail, error) {
		return s.writeSignInMail(ctx, asker, &r, about)
	})
}

// writeSignInMail returns nil if the address has no account that may sign in.
func (s *Service) writeSignInMail(ctx context.Context, asker asker, r *MailRequest, about *domain.AuditEvent) (*ports.Mail, error) {
	user, err := lookUp(ctx, asker.emailKey, s.directory.ByEmail)
	if errors.Is(err, ports.ErrNotFound) || user.Disabled {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	about.Subject = user.NameKey

	operator := Caller{operator: true, client: r.Client}
	options := LinkOptions{Subject: user.Name, ReturnTo: r.ReturnTo}
	d, err := s.newDraft(operator, &options, s.now())
	if err != nil {
		return nil, err
	}
	// Delegated, so that a change of address ends what was sent to the old one.
	d.link.Delegated, d.link.Fingerprint = true, fingerprint(&user, true)
	d.code = newMailedCode(asker.secret)
	if err := s.setClaims(d, &options); err != nil {
		return nil, err
	}
	issued, err := s.publish(ctx, operator, []*draft{d})
	if err != nil {
		return nil, err
	}
	about.LinkID = issued[0].ID
	// It goes to the stored address, never to the typed one that merely folds to it.
	mail, err := s.signInLetter.Render(letters.Data{
		Site: s.site.name, Account: user.Name, Email: user.Email,
		URL: issued[0].URL, Code: d.code.digits, ValidFor: letters.Phrase(s.settings.SignedTTL),
	})
	return &mail, err
}
