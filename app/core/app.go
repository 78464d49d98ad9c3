// Package core assembles Latchkey from its settings and the adapters that it is given, and links no others.
// Package app is this one with every built-in adapter added. The options declared here serve both.
//
// Call [New]. Then run the result as a server with [App.Serve], put [App.Web] into
// your own app, or call [App.Service] directly. End with [App.Close].
package core

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/fallback"
	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/internal/setup"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/app/web"
	"github.com/latchkey-kit/latchkey/ports"
)

const (
	closeTimeout = 10 * time.Second
	// telemetryTimeout is all that a collector which is down can add to a stop.
	telemetryTimeout = 2 * time.Second
)

// An App is a running Latchkey.
type App struct {
	// Service issues, verifies and revokes links, and manages accounts and keys.
	Service *service.Service
	// Web holds the routes and the middleware.
	Web *web.Server

	config  config.Config
	logger  *slog.Logger
	chain   *fallback.Chain
	metrics http.Handler
	// missingFields is what a team's own store leaves off.
	missingFields []ports.Risk
	// heldKeys is nil unless the stores were opened as found.
	heldKeys *heldKeys

	// These two are what the start found, if anything.
	emptyPlace      string
	strandedJournal *ports.Risk
	// inUse ends when the store is found to be retired.
	inUse  context.Context
	retire context.CancelCauseFunc

	closers   []func(context.Context) error
	closeOnce sync.Once
}

// New opens the stores and starts the background work. The context bounds only the start.
// Each store that the settings name must be given by [WithStore] or [WithOpener].
// There is no mail without [WithMailer], and no telemetry without [WithObserver].
// It creates no account: see [service.Service.Bootstrap].
// It refuses a store that a move has retired, and the app closes itself if that happens later.
func New(ctx context.Context, cfg config.Config, with ...Option) (*App, error) {
	o := setup.Gather(with)
	a, err := prepare(cfg, o)
	if err != nil {
		return nil, err
	}
	if err := a.start(ctx, o); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	return a, nil
}

// prepare checks the settings, and opens nothing.
func prepare(cfg config.Config, o *options) (*App, error) {
	// A store that is supplied needs no URL, but counts towards the defaults as one with a URL does.
	if isSupplied(o, config.Redis) {
		cfg.RedisURL = "supplied"
	}
	if isSupplied(o, config.Postgres) {
		cfg.PostgresURL = "supplied"
	}
	if o.Parts != nil && !slices.Contains(o.Parts, web.Console) {
		cfg.HomeURL = cmp.Or(cfg.HomeURL, "/") // the default is the console's
	}
	cfg, err := cfg.Resolve()
	a := &App{config: cfg, logger: o.Logger}
	a.inUse, a.retire = context.WithCancelCause(context.Background())
	return a, err
}

func (a *App) start(ctx context.Context, o *options) error {
	// This comes first, since it may be why the start fails.
	for _, risk := range unusedStores(&a.config, o) {
		a.logger.Warn(risk.Problem, "remedy", risk.Remedy)
	}
	if err := a.checkFolder(o); err != nil {
		return err
	}
	cfg := &a.config
	observer, observerErr := a.openObserver(ctx, o)
	mailer, mailerErr := openMailer(cfg, o)
	stores, storesErr := a.openStores(ctx, o)
	err := errors.Join(observerErr, mailerErr, storesErr)
	if err != nil {
		return err
	}
	observer = joinObservers(observer, o.ExtraObservers)
	a.chain, err = fallback.New(fallback.Options{
		Stores: stores, Order: cfg.Stores, Accounts: cfg.Accounts, Timeout: cfg.StoreTimeout,
		OnlyHome:    homeStore(cfg) == config.Postgres,
		Replacement: func(store, port string) string { return replacement(cfg, o, store, port) },
		Clock:       o.Clock, Logger: o.Logger, Observer: observer,
	})
	if err != nil {
		return fmt.Errorf("LATCHKEY_STORE: %w", err)
	}
	if err := a.checkContent(ctx, o); err != nil {
		return err
	}
	if err := a.startService(ctx, o, mailer, observer); err != nil {
		return err
	}
	a.missingFields = append(missingFields(cfg, stores, o), a.signUpRisks()...)
	for _, risk := range a.missingFields {
		a.logger.Warn(risk.Problem, "remedy", risk.Remedy)
	}
	if err := a.chain.Join(ctx, a.Service.DeploymentID()); err != nil {
		return fmt.Errorf("%w. Instances that share a store must share their accounts too: give them one LATCHKEY_DATA_DIR, "+
			"or set LATCHKEY_ACCOUNTS to a store that all reach. For separate deployments, set LATCHKEY_REDIS_PREFIX or LATCHKEY_POSTGRES_PREFIX", err)
	}
	a.Web, err = web.New(a.Service, web.Options{
		BaseURL: cfg.BaseURL, PortalURL: cfg.PortalURL, SiteName: cfg.SiteName,
		CookieName: cfg.CookieName, SessionLifetime: cfg.SessionLifetime,
		CookieDomain: cfg.CookieDomain, TrustedProxies: cfg.TrustedProxies,
		Parts: o.Parts, LinkURL: cfg.LinkURL, AfterSignIn: o.AfterSignIn, Templates: o.Templates,
		Health: a.Health, Metrics: a.metrics, Observer: observer, Logger: o.Logger,
	})
	if err != nil {
		return err
	}
	if !o.AsFound {
		a.runInBackground(a.Service.Maintain)
	}
	if a.runInBackground(a.chain.Watch); !o.EvenIfRetired {
		a.stopWhenRetired()
	}
	return nil
}

func (a *App) startService(ctx context.Context, o *options, mailer ports.Mailer, observer ports.Observer) (err error) {
	cfg, store := &a.config, a.chain.Ports()
	if cfg.Secret, err = masterSecret(cfg, !o.AsFound || a.emptyPlace != ""); err != nil {
		return err
	}
	if !o.EvenIfRetired {
		store.Revocations = guardedRevocations{store.Revocations, store.Revocations.(ports.IssueGatherer), a}
	}
	if o.AsFound {
		store, a.heldKeys = readOnly(store), &heldKeys{store: store.Keys}
		store.Keys = a.heldKeys
		defer a.heldKeys.started.Store(true)
	}
	a.Service, err = service.New(ctx, cfg.Settings, service.Ports{
		Store: store, Placer: a.chain, Clock: o.Clock,
		DistantAccounts: cfg.Accounts != config.File && cfg.Accounts != config.Memory,
		SeparateHome:    homeStore(cfg) != cfg.Accounts,
		Directory:       a.withDeadline(o.Directory), Mailer: mailer, Observer: observer, Logger: o.Logger,
		BeforeSignIn: o.BeforeSignIn,
	})
	if err != nil {
		return err
	}
	if a.onClose(a.Service.Close); o.EvenIfRetired {
		return nil
	}
	return a.checkInUse(ctx)
}

func (a *App) openObserver(ctx context.Context, o *options) (ports.Observer, error) {
	if o.Observer != nil || o.BuiltIn.Telemetry == nil {
		return o.Observer, nil
	}
	observer, err := o.BuiltIn.Telemetry(ctx, o.Logger)
	if err != nil {
		return nil, err
	}
	a.metrics = observer.Handler()
	a.onClose(func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, telemetryTimeout)
		defer cancel()
		if err := observer.Shutdown(ctx); err != nil {
			a.logger.Warn("the last telemetry was not sent", "cause", err.Error())
		}
		return nil
	})
	return observer, nil
}

var errNoMailer = errors.New("LATCHKEY_SMTP_URL is set, but this program was given no mailer: pass core.WithMailer the result of smtp.New")

// openMailer returns nil if there is no safe way to deliver mail.
func openMailer(cfg *config.Config, o *options) (ports.Mailer, error) {
	switch {
	case o.Mailer != nil:
		return *o.Mailer, nil
	case o.BuiltIn.Mailer != nil:
		return o.BuiltIn.Mailer(cfg)
	case cfg.SMTPURL != "":
		return nil, errNoMailer
	}
	return nil, nil
}

// Health returns each store's state as last seen, without I/O.
func (a *App) Health() web.Health {
	health := web.Health{Ready: a.chain.Ready() && a.inUse.Err() == nil}
	for _, s := range a.chain.Statuses() {
		health.Stores = append(health.Stores, web.StoreHealth{Name: s.Name, State: s.State, Home: s.Home, Accounts: s.Accounts})
	}
	return health
}

func (a *App) runInBackground(jobs ...func(context.Context)) {
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	for _, job := range jobs {
		running.Go(func() { job(ctx) })
	}
	a.onClose(func(context.Context) error {
		stop()
		running.Wait()
		return nil
	})
}

func (a *App) onClose(closer func(context.Context) error) { a.closers = append(a.closers, closer) }

// Close sends queued mail, writes the audit trail and closes the stores. It waits ten seconds at most for mail.
func (a *App) Close() (err error) {
	a.closeOnce.Do(func() {
		ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
		defer cancel()
		for _, closer := range slices.Backward(a.closers) {
			err = errors.Join(err, closer(ctx))
		}
	})
	return err
}
