package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"time"

	"github.com/latchkey-kit/latchkey/app/internal/inside"
	"github.com/latchkey-kit/latchkey/app/internal/theme"
	"github.com/latchkey-kit/latchkey/app/service/internal/access"
	"github.com/latchkey-kit/latchkey/app/service/internal/accounts"
	"github.com/latchkey-kit/latchkey/app/service/internal/approles"
	"github.com/latchkey-kit/latchkey/app/service/internal/audit"
	"github.com/latchkey-kit/latchkey/app/service/internal/backup"
	"github.com/latchkey-kit/latchkey/app/service/internal/chores"
	"github.com/latchkey-kit/latchkey/app/service/internal/credentials"
	"github.com/latchkey-kit/latchkey/app/service/internal/directory"
	"github.com/latchkey-kit/latchkey/app/service/internal/idle"
	"github.com/latchkey-kit/latchkey/app/service/internal/issuing"
	"github.com/latchkey-kit/latchkey/app/service/internal/keyring"
	"github.com/latchkey-kit/latchkey/app/service/internal/keys"
	"github.com/latchkey-kit/latchkey/app/service/internal/limits"
	"github.com/latchkey-kit/latchkey/app/service/internal/listing"
	"github.com/latchkey-kit/latchkey/app/service/internal/mailing"
	"github.com/latchkey-kit/latchkey/app/service/internal/mailsignin"
	"github.com/latchkey-kit/latchkey/app/service/internal/once"
	"github.com/latchkey-kit/latchkey/app/service/internal/outbox"
	"github.com/latchkey-kit/latchkey/app/service/internal/password"
	"github.com/latchkey-kit/latchkey/app/service/internal/redeeming"
	"github.com/latchkey-kit/latchkey/app/service/internal/revoking"
	"github.com/latchkey-kit/latchkey/app/service/internal/selfcare"
	"github.com/latchkey-kit/latchkey/app/service/internal/sessions"
	"github.com/latchkey-kit/latchkey/app/service/internal/signup"
	"github.com/latchkey-kit/latchkey/app/service/internal/site"
	"github.com/latchkey-kit/latchkey/app/service/internal/tries"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// wiring gives each use case the ports and the settings that it needs, and no others.
type wiring struct {
	*Service
	settings *Settings
	ports    *Ports
	logger   *slog.Logger

	now         func() time.Time
	revocations *access.Revocations
	access      *access.Loader
	limiter     *limits.Limiter
	hashing     *password.Pool
	signUp      signup.Domains
}

func newWiring(settings *Settings, p *Ports) *wiring {
	w := &wiring{Service: &Service{}, settings: settings, ports: p, logger: cmp.Or(p.Logger, slog.New(slog.DiscardHandler))}
	w.insideCarrier = inside.Carry[Caller](insideCalls{w.Service})
	// The time is as fine as every store can keep.
	w.now = func() time.Time { return p.Clock.Now().UTC().Truncate(time.Microsecond) }
	w.directory, w.beforeSignIn = directory.New(p.Store.Users, nil), p.BeforeSignIn
	if p.Directory != nil {
		w.directory = directory.New(nil, &directory.Team{Source: p.Directory, Roles: maps.Clone(settings.DirectoryRoles), Logger: w.logger})
	}
	w.audit = audit.New(p.Store.Audit, w.now, p.Observer, w.logger)
	w.mail = &mailing.Sender{Mailer: p.Mailer, Outbox: outbox.New(settings.MailRetries), Audit: w.audit, Logger: w.logger}
	w.mail.Strangers = outbox.New(settings.MailRetries)
	w.limiter = &limits.Limiter{Counters: p.Store.Counters, Now: w.now}
	w.revocations = &access.Revocations{Store: p.Store.Revocations, Limiter: w.limiter, Now: w.now, SeparateHome: p.SeparateHome}
	w.access = &access.Loader{Revocations: w.revocations, Directory: w.directory, Gatherer: access.GathererOf(p.Store), Distant: p.DistantAccounts}
	w.hashing = password.NewPool()
	return w
}

// open does what can fail.
func (w *wiring) open(ctx context.Context) (err error) {
	settings := w.settings
	if w.site, err = site.New(settings.BaseURL, settings.PortalURL, settings.SiteName, settings.ReturnAllow); err != nil {
		return err
	}
	if err := cmp.Or(w.site.SetLink(settings.LinkURL), w.site.SetHome(settings.HomeURL), approles.Check(settings.DirectoryRoles)); err != nil {
		return err
	}
	if settings.DirectoryRoles != nil && w.directory.IsOwn() {
		return errors.New("DirectoryRoles is set, but there is no directory: pass one to WithDirectory")
	}
	if w.mail.Theme, err = theme.Load(settings.Theme, settings.Language); err != nil {
		return err
	}
	w.themeForWeb = theme.Carry(w.mail.Theme)
	if ignored := w.mail.Theme.Ignored; len(ignored) > 0 {
		w.logger.Warn("LATCHKEY_THEME_DIR holds files that nothing reads", "files", ignored)
	}
	if err := w.mail.LoadTemplates(settings.MailTemplates); err != nil {
		return err
	}
	if w.signUp, err = signup.Parse(settings.SignUp); err != nil {
		return err
	}
	secrets := []domain.Secret{settings.Secret}
	if len(settings.PreviousSecret) > 0 {
		secrets = append(secrets, settings.PreviousSecret)
	}
	if w.ring, err = keyring.Open(ctx, w.ports.Store.Keys, w.ports.Clock, secrets); err != nil {
		return fmt.Errorf("loading the keys: %w", err)
	}
	return nil
}

func (w *wiring) wireManagement() {
	store := w.ports.Store
	w.accounts = &accounts.Manager{
		Users: store.Users, Sessions: store.Sessions, Directory: w.directory, Revocations: w.revocations, Passwords: w.hashing, Audit: w.audit, Now: w.now,
		SignUp: w.signUp,
	}
	w.accounts.Rules = accounts.PasswordRules{Min: w.settings.PasswordMin, Off: w.settings.NoPasswords}
	w.keys = &keys.Manager{Ring: w.ring, Revocations: w.revocations, Audit: w.audit, Now: w.now}
	w.lister = &listing.Lister{Links: store.Links, Access: w.access, Now: w.now}
	w.forms = &once.Forms{Nonces: store.Nonces, Limiter: w.limiter, Now: w.now}
	w.revoker = &revoking.Revoker{Links: store.Links, Revocations: w.revocations, Directory: w.directory, Lister: w.lister, Audit: w.audit}
	w.backups = &backup.Backups{Store: store, Ring: w.ring, Keys: w.keys, Revocations: w.revocations, Audit: w.audit, Now: w.now}
	w.chores = &chores.Chores{
		FlushAudit: w.audit.Flush, RefreshKeys: w.ring.Refresh, Sweeper: store.Sweeper,
		Audit: store.Audit, Retention: w.settings.AuditRetention, Now: w.now, Logger: w.logger,
	}
}

func (w *wiring) wireIssuing() {
	settings, limit := w.settings, &w.settings.Limits
	w.issuer = &issuing.Issuer{
		Links: w.ports.Store.Links, Placer: w.ports.Placer, Ring: w.ring, Revocations: w.revocations,
		Directory: w.directory, Mail: w.mail, Site: w.site, Audit: w.audit, Now: w.now,
		TTLs: map[domain.Kind]time.Duration{
			domain.KindSigned: settings.SignedTTL, domain.KindCompact: settings.CompactTTL,
			domain.KindHandoff: settings.HandoffTTL, domain.KindInvitation: settings.InvitationTTL,
		},
		InvitationWindow: settings.InvitationWindow,
		IssuersOnly:      settings.NoSelfLinks,
		SignUpLinks:      settings.SignUpLinks,
		Limiter:          w.limiter,
		PerAccount:       limits.Limit(limit.IssuePerAccount),
		PerIssuer:        limits.Limit(limit.IssuePerIssuer),
		PerClient:        limits.Limit(limit.IssuePerClient),
	}
	if gatherer, able := w.access.Gatherer.(ports.IssueGatherer); able {
		w.issuer.Gatherer = issuing.Gatherer{IssueGatherer: gatherer, Keys: w.ports.Store.Keys, Counters: w.ports.Store.Counters}
	}
	w.mementos = &issuing.Mementos{Issuer: w.issuer, TTL: settings.MementoTTL, Products: settings.Products}
	w.flask = &issuing.FlaskImporter{Issuer: w.issuer, Keys: w.keys}
}

func (w *wiring) wireSignIn() {
	store, limit := w.ports.Store, &w.settings.Limits
	timers, lifetime := idle.New(store.Sessions), sessions.Lifetime{Idle: w.settings.SessionIdle, Total: w.settings.SessionLifetime}
	w.sessions = &sessions.Manager{
		Sessions: store.Sessions, Access: w.access, Timers: timers, Lifetime: lifetime, Ring: w.ring, Audit: w.audit, Now: w.now,
	}
	w.redeemer = &redeeming.Redeemer{
		Links: store.Links, Sessions: store.Sessions, Nonces: store.Nonces, Placer: w.ports.Placer,
		Ring: w.ring, Access: w.access, Timers: timers, Lifetime: lifetime, Site: w.site, Audit: w.audit, Now: w.now,
		Accounts: w.accounts, AlwaysConfirm: w.settings.AlwaysConfirm,
		Limiter: w.limiter, BadLinks: limits.Limit(limit.BadLinksPerClient), Reuses: limits.Limit(limit.ReusesPerPair),
	}
	if w.beforeSignIn != nil {
		w.redeemer.AskHost = w.askHost
	}
	w.registrar = &redeeming.Registrar{Redeemer: w.redeemer, Users: store.Users, PerClient: limits.Limit(limit.RegistrationsPerClient)}
	w.mails = &mailsignin.Mails{
		Sender: w.mail, Issuer: w.issuer, Directory: w.directory, Site: w.site,
		Limiter: w.limiter, PerAddress: limits.Limit(limit.MailsPerAddress), PerClient: limits.Limit(limit.MailsPerClient),
		Accounts: w.accounts, ToStrangers: limits.Limit(limit.SignUpMails),
	}
	w.codes = &mailsignin.Codes{
		Links: store.Links, Tries: tries.Counter{Links: store.Links, Nonces: store.Nonces},
		Ring: w.ring, Directory: w.directory, Redeemer: w.redeemer, Audit: w.audit, Now: w.now,
		Limiter: w.limiter, PerClient: limits.Limit(limit.CodesPerClient), Lifetime: w.settings.SignedTTL,
	}
	w.passwords = &credentials.Checker{
		Directory: w.directory, Passwords: w.hashing, Proofs: password.NewProofs(), Audit: w.audit, Now: w.now,
		Limiter:    w.limiter,
		PerPair:    limits.Limit(limit.PasswordsPerPair),
		PerAccount: limits.Limit(limit.PasswordsPerAccount),
		PerClient:  limits.Limit(limit.PasswordsPerClient),
	}
}

func (w *wiring) wireSelfcare() {
	limit := &w.settings.Limits
	keeper, says := w.ports.Store.Sessions.(ports.FieldKeeper)
	w.selfcare = &selfcare.Manager{
		Accounts: w.accounts, Access: w.access, Redeemer: w.redeemer, Nonces: w.ports.Store.Nonces,
		Ring: w.ring, Mail: w.mail, Site: w.site, Audit: w.audit, Now: w.now,
		LinkLifetime: w.settings.SignedTTL, KeepsAncestry: says && keeper.KeptFormat() >= 2,
		Limiter: w.limiter, Changes: limits.Limit(limit.IssuePerAccount), MailsOfSignUps: limits.Limit(limit.SignUpMails),
		MailsPerAddress: limits.Limit(limit.MailsPerAddress), MailsPerClient: limits.Limit(limit.MailsPerClient),
	}
}

// themeForWeb keeps the embedded field's name unexported.
type themeForWeb = theme.Carrier
