// Package service holds Latchkey's use cases. Get a [Service] from the app package.
//
// To make a link call [Service.Issue], [Service.Invite] or [Service.CreateMemento].
// To take one, call [Service.Open] if it signs a person in, and [Service.Verify] if it
// stands for an action such as unsubscribing. [Service.Revoke] ends links.
//
// Calls that act for someone take a [Caller] and check what it may do; a program's own
// calls pass [Operator]. They fail in three ways: a [domain.Reason] refuses a link, an
// [*Error] rejects a request, and anything else is an outage that is worth retrying.
package service

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/latchkey-kit/latchkey/app/service/internal/accounts"
	"github.com/latchkey-kit/latchkey/app/service/internal/audit"
	"github.com/latchkey-kit/latchkey/app/service/internal/backup"
	"github.com/latchkey-kit/latchkey/app/service/internal/chores"
	"github.com/latchkey-kit/latchkey/app/service/internal/clients"
	"github.com/latchkey-kit/latchkey/app/service/internal/credentials"
	"github.com/latchkey-kit/latchkey/app/service/internal/directory"
	"github.com/latchkey-kit/latchkey/app/service/internal/issuing"
	"github.com/latchkey-kit/latchkey/app/service/internal/keyring"
	"github.com/latchkey-kit/latchkey/app/service/internal/keys"
	"github.com/latchkey-kit/latchkey/app/service/internal/listing"
	"github.com/latchkey-kit/latchkey/app/service/internal/mailing"
	"github.com/latchkey-kit/latchkey/app/service/internal/mailsignin"
	"github.com/latchkey-kit/latchkey/app/service/internal/once"
	"github.com/latchkey-kit/latchkey/app/service/internal/redeeming"
	"github.com/latchkey-kit/latchkey/app/service/internal/revoking"
	"github.com/latchkey-kit/latchkey/app/service/internal/selfcare"
	"github.com/latchkey-kit/latchkey/app/service/internal/sessions"
	"github.com/latchkey-kit/latchkey/app/service/internal/site"
	"github.com/latchkey-kit/latchkey/ports"
)

// Ports are what a [Service] works with.
type Ports struct {
	Store  ports.Store
	Placer ports.Placer
	Clock  ports.Clock
	// DistantAccounts says that the accounts store is across a network, so that questions to it are best asked together.
	DistantAccounts bool
	// SeparateHome says that the home store is not the accounts store. Logouts and revocations by id then go to both.
	SeparateHome bool

	// The rest may be nil. A Directory replaces Store.Users, and accounts are then read-only.
	Directory ports.Directory
	Mailer    ports.Mailer
	Observer  ports.Observer
	Logger    *slog.Logger

	// BeforeSignIn runs for every way of signing in, once Latchkey's own checks have passed and before anything is spent
	// or created. An [*Error] refuses with its message, and any other error is an outage. The link or code still works
	// after either. It runs again for a repeat, such as a double click, and for each request that Basic Auth authenticates.
	BeforeSignIn func(ctx context.Context, who Caller) error
}

// A Service is the front of the use cases, each of which has a package of its own. It is safe for concurrent use.
type Service struct {
	site      *site.Site
	ring      *keyring.Ring
	directory *directory.Directory
	audit     *audit.Log
	mail      *mailing.Sender

	beforeSignIn func(context.Context, Caller) error

	themeForWeb

	issuer    *issuing.Issuer
	mementos  *issuing.Mementos
	flask     *issuing.FlaskImporter
	redeemer  *redeeming.Redeemer
	registrar *redeeming.Registrar
	mails     *mailsignin.Mails
	codes     *mailsignin.Codes
	passwords *credentials.Checker
	sessions  *sessions.Manager
	lister    *listing.Lister
	forms     *once.Forms
	revoker   *revoking.Revoker
	accounts  *accounts.Manager
	selfcare  *selfcare.Manager
	keys      *keys.Manager
	backups   *backup.Backups
	chores    *chores.Chores
	clients   *clients.Manager

	providerForWeb
	insideCarrier
}

// New loads the keys, or creates them in an empty store. Keep [Service.Maintain]
// running while the service is in use, and end with [Service.Close].
func New(ctx context.Context, settings Settings, p Ports) (*Service, error) {
	if len(settings.Secret) < MinSecretBytes {
		return nil, fmt.Errorf("the master secret needs %d bytes or more", MinSecretBytes)
	}
	if settings.NoPasswords && p.Mailer == nil {
		return nil, errors.New("LATCHKEY_PASSWORDS=off needs a mailer, or nobody could sign in: set LATCHKEY_SMTP_URL and LATCHKEY_MAIL_FROM")
	}
	w := newWiring(&settings, &p)
	if err := w.open(ctx); err != nil {
		return nil, err
	}
	w.wireManagement()
	w.wireIssuing()
	w.wireSignIn()
	w.wireSelfcare()
	w.wireOpenID()
	return w.Service, nil
}

// DeploymentID is the same for all instances that share an accounts store, and for no others.
func (s *Service) DeploymentID() string {
	return s.ring.Cached().ID
}

// Maintain writes the audit trail, follows key changes and sweeps, until the context ends.
func (s *Service) Maintain(ctx context.Context) {
	s.chores.Run(ctx)
}

// Sweep drops the records and audit events that no longer matter, as [Service.Maintain] does by itself.
func (s *Service) Sweep(ctx context.Context) error {
	return s.chores.Sweep(ctx)
}

// Close sends the mail and writes the audit events that are still queued.
func (s *Service) Close(ctx context.Context) error {
	s.mail.Close(ctx)
	return s.audit.Close(context.WithoutCancel(ctx))
}
