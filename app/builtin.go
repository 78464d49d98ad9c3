package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/file"
	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/adapters/postgres"
	"github.com/latchkey-kit/latchkey/adapters/redis"
	"github.com/latchkey-kit/latchkey/adapters/smtp"
	"github.com/latchkey-kit/latchkey/adapters/telemetry"
	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/internal/setup"
	"github.com/latchkey-kit/latchkey/ports"
)

// migrationTimeout is longer than an ordinary call is given.
const migrationTimeout = 30 * time.Second

func withBuiltIn(o *setup.Options) {
	o.BuiltIn = setup.BuiltIn{
		Stores: map[string]setup.Opener{
			config.Memory: openMemory, config.File: openFile, config.Redis: openRedis, config.Postgres: openPostgres,
		},
		Mailer: openMailer, Telemetry: openTelemetry, ReadJournal: file.Salvage,
	}
}

type inMemory struct{ *memory.Store }

func (inMemory) Close() error { return nil }

func openMemory(_ context.Context, _ *config.Config, o *setup.Options) (setup.Backend, error) {
	return inMemory{memory.New(o.Clock, memory.Options{})}, nil
}

func openFile(_ context.Context, cfg *config.Config, o *setup.Options) (setup.Backend, error) {
	store, err := file.Open(cfg.DataDir, o.Clock, file.Options{Logger: o.Logger, Lazy: o.LazyFiles})
	return store, blame("LATCHKEY_DATA_DIR", err)
}

func openRedis(_ context.Context, cfg *config.Config, o *setup.Options) (setup.Backend, error) {
	store, err := redis.Open(cfg.RedisURL, o.Clock, redis.Options{Prefix: cfg.RedisPrefix})
	return store, blame("LATCHKEY_REDIS_URL", err)
}

func openPostgres(ctx context.Context, cfg *config.Config, o *setup.Options) (setup.Backend, error) {
	store, err := preparePostgres(ctx, cfg, o.Clock, o.AsFound)
	if errors.Is(err, postgres.ErrNoTables) {
		if o.WhenEmpty != nil {
			return openMemory(ctx, cfg, o) // which is as empty, and leaves no tables behind
		}
		store, err = preparePostgres(ctx, cfg, o.Clock, false)
	}
	return store, blame("LATCHKEY_POSTGRES_URL", err)
}

// preparePostgres lets the start go on without a server that keeps no accounts.
func preparePostgres(ctx context.Context, cfg *config.Config, clock ports.Clock, asFound bool) (*postgres.Store, error) {
	store, err := postgres.Open(cfg.PostgresURL, clock, postgres.Options{Prefix: cfg.PostgresPrefix, AsFound: asFound})
	if err != nil || cfg.Accounts != config.Postgres && !asFound {
		return store, err
	}
	ctx, cancel := context.WithTimeout(ctx, migrationTimeout)
	defer cancel()
	if err := store.Prepare(ctx); errors.Is(err, postgres.ErrNoTables) || err != nil && cfg.Accounts == config.Postgres {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

func openMailer(cfg *config.Config) (ports.Mailer, error) {
	switch {
	case cfg.SMTPURL != "":
		mailer, err := smtp.New(cfg.SMTPURL, cfg.MailFrom, smtp.Options{})
		if err != nil {
			return nil, blame("LATCHKEY_SMTP_URL or LATCHKEY_MAIL_FROM", err)
		}
		return mailer, nil
	case cfg.OnLoopback():
		return smtp.Console(os.Stdout), nil
	}
	return nil, nil
}

func openTelemetry(ctx context.Context, logger *slog.Logger) (setup.Telemetry, error) {
	return telemetry.New(ctx, telemetry.Options{Version: Version(), Logger: logger})
}

func blame(setting string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", setting, err)
	}
	return nil
}
