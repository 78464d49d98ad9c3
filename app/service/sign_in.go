package service

import (
	"context"
	"net/netip"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/accounts"
	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/mailsignin"
	"github.com/latchkey-kit/latchkey/app/service/internal/redeeming"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

// A MailRequest asks for a sign-in mail.
type MailRequest struct {
	Email string
	// ReturnTo is dropped if it is too long for a link.
	ReturnTo string
	// Browser is the cookie from an earlier request, if the browser has one.
	Browser string
	Client  netip.Addr
	// Language is the browser's Accept-Language, or one tag such as "de". The default is the site's language.
	Language string
}

// SiteName returns the name that mail uses, and that pages should.
func (s *Service) SiteName() string { return s.site.Name }

// CanMail reports whether a mailer is set up.
func (s *Service) CanMail() bool {
	return s.mail.IsOn()
}

// MailSignIn queues a mail with a link and a code, if the address has an account or may sign up. It returns
// before it has looked, so neither its answer nor its timing tells. The result is the value
// of a cookie by which [Service.Open] and [Service.SignInWithCode] know the browser that asked.
func (s *Service) MailSignIn(ctx context.Context, r MailRequest) (browser string, err error) {
	if browser, err = s.mails.Ask(ctx, mailsignin.Request(r)); err != nil {
		return "", exported(err)
	}
	return s.codes.Stamp(browser), nil
}

// A CodeStatus is what a browser may know of the code that it asked for last.
// The code is dead once it has no tries or no time left.
type CodeStatus struct {
	Digits, TriesLeft int
	TimeLeft          time.Duration
}

// CodeStatus describes the code of the browser with that cookie from [Service.MailSignIn].
// Its answer is the same whether or not the address has an account.
func (s *Service) CodeStatus(ctx context.Context, browser string) (CodeStatus, error) {
	status, err := s.codes.Status(ctx, browser)
	return CodeStatus(status), exported(err)
}

// SignInWithCode opens a session with the code from a sign-in mail, which also ends the mail's link.
// Browser is the cookie from [Service.MailSignIn]. After five tries a code is void, but its link is not.
func (s *Service) SignInWithCode(ctx context.Context, browser, code string, client netip.Addr) (SignIn, error) {
	return signedIn(s.codes.SignIn(ctx, browser, code, client))
}

// Credentials are a name or address with a password, as a client presented them.
type Credentials struct {
	Name     string
	Password domain.Secret
	Client   netip.Addr
}

// SignInWithPassword opens a session from the login form. A target that the redirect policy refuses is rejected.
func (s *Service) SignInWithPassword(ctx context.Context, credentials Credentials, target string) (SignIn, error) {
	return s.openByPassword(ctx, credentials, redeeming.PasswordVisit{Target: target, Intent: redeeming.Confirming})
}

// OpenBasic opens a Basic Auth link: [Service.Open] for the kind whose token is a password.
func (s *Service) OpenBasic(ctx context.Context, credentials Credentials, target string, intent Intent) (SignIn, error) {
	visit := redeeming.PasswordVisit{Kind: domain.KindBasicAuth, Target: target, Intent: redeeming.Intent(intent)}
	return s.openByPassword(ctx, credentials, visit)
}

func (s *Service) openByPassword(ctx context.Context, credentials Credentials, visit redeeming.PasswordVisit) (SignIn, error) {
	if s.accounts.Rules.Off {
		return SignIn{}, exported(accounts.ErrPasswordsOff)
	}
	account, err := s.checkPassword(ctx, credentials)
	if err != nil {
		return SignIn{}, err
	}
	visit.Account, visit.Client = &account.who.User, credentials.Client
	return signedIn(s.redeemer.OpenByPassword(ctx, visit))
}

// AuthenticateBasic returns the caller behind a name and password, and opens no session.
func (s *Service) AuthenticateBasic(ctx context.Context, credentials Credentials) (Caller, error) {
	account, err := s.checkPassword(ctx, credentials)
	if err != nil {
		return Caller{}, err
	}
	if err := s.askHost(ctx, account.who, &domain.Link{Kind: domain.KindBasicAuth}); err != nil {
		return Caller{}, exported(err)
	}
	return account, nil
}

func (s *Service) checkPassword(ctx context.Context, credentials Credentials) (Caller, error) {
	account, err := s.passwords.Check(ctx, credentials.Name, string(credentials.Password), credentials.Client)
	if err != nil {
		return Caller{}, exported(err)
	}
	return Caller{caller.Caller{Caller: policy.Caller{User: account}, Client: credentials.Client}}, nil
}
