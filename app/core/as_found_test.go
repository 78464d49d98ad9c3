package core_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/core"
	"github.com/latchkey-kit/latchkey/app/internal/setup"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
)

func asFound(o *setup.Options) { o.AsFound = true }

func opened(t *testing.T, cfg config.Config, with ...core.Option) *service.Service {
	t.Helper()
	latchkey, err := core.New(t.Context(), cfg, append(with, quiet)...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = latchkey.Close() })
	return latchkey.Service
}

// twoSecrets returns the settings before a change of the master secret, and those during it.
func twoSecrets(t *testing.T) (before, during config.Config) {
	before = settings(t, "own")
	before.Secret = domain.Secret(strings.Repeat("the old secret ", 3) + "!")
	during = before
	during.Secret, during.PreviousSecret = domain.Secret(strings.Repeat("the new secret ", 3)+"!"), before.Secret
	return before, during
}

func TestAnAppOpenedAsFoundRefusesEveryChange(t *testing.T) {
	ctx, by, store := t.Context(), service.Operator(), core.WithStore("own", inMemory())
	before, during := twoSecrets(t)
	server := opened(t, before, store)
	if _, err := server.CreateUser(ctx, by, service.NewUser{Name: "ann"}); err != nil {
		t.Fatal(err)
	}
	link, err := server.Issue(ctx, by, service.LinkOptions{Subject: "ann"})
	if err != nil {
		t.Fatal(err)
	}
	var backup bytes.Buffer
	if _, err := server.Backup(ctx, by, &backup); err != nil {
		t.Fatal(err)
	}
	failure := func(_ any, err error) error { return err }
	for _, cfg := range []config.Config{before, during} {
		look := opened(t, cfg, store, asFound)
		for change, err := range map[string]error{
			"a new key":     failure(look.RotateKey(ctx, by, domain.HS256)),
			"a new account": failure(look.CreateUser(ctx, by, service.NewUser{Name: "bob"})),
			"a new name":    failure(look.ChangeUser(ctx, by, "ann", service.UserChange{DisplayName: new("Ann")})),
			"a new link":    failure(look.Issue(ctx, by, service.LinkOptions{Subject: "ann"})),
			"a sign-in":     failure(look.Open(ctx, service.Visit{Kind: domain.KindSigned, Token: link.Token, Intent: service.Confirming})),
			"a restore":     failure(look.Restore(ctx, by, bytes.NewReader(backup.Bytes()), service.RestoreOptions{})),
			"a revocation":  look.Revoke(ctx, by, service.Revocation{All: true}),
			"a deletion":    look.DeleteUser(ctx, by, "ann"),
			"a sweep":       look.Sweep(ctx),
		} {
			if err == nil || !strings.Contains(err.Error(), "only for a look") {
				t.Errorf("%s: want a refusal, got %v", change, err)
			}
		}
		if found, err := look.Inspect(ctx, by, domain.KindSigned, link.Token); err != nil || found.Reason != domain.OK {
			t.Errorf("the link would give %q, %v", found.Reason, err)
		}
	}
}

func TestAnAppOpenedAsFoundSeesLaterKeys(t *testing.T) {
	ctx, by, store := t.Context(), service.Operator(), core.WithStore("own", inMemory())
	before, during := twoSecrets(t)
	server, look := opened(t, before, store), opened(t, during, store, asFound)
	if _, err := server.RotateKey(ctx, by, domain.HS256); err != nil {
		t.Fatal(err)
	}
	if keys, err := look.ListKeys(ctx, by); err != nil || len(keys) != 2 {
		t.Errorf("want 2 keys, got %d, %v", len(keys), err)
	}
}

func TestDoctorSaysThatTheKeysStillNeedTheEarlierSecret(t *testing.T) {
	store := core.WithStore("own", inMemory())
	before, during := twoSecrets(t)
	logOf(t, before, func(*core.App) {}, store)
	text := diagnosis(t, during, store)
	says(t, text, false, "the master secret opens them")
	says(t, text, true, "risk keys", "before you unset LATCHKEY_SECRET_PREVIOUS")

	logOf(t, during, func(*core.App) {}, store)
	says(t, diagnosis(t, during, store), true, "the master secret opens them")
}
