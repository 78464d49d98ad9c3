package config_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/app/config"
)

func load(settings ...string) (config.Config, error) {
	cfg, err := config.Load(func(name string) string {
		for _, setting := range settings {
			if value, found := strings.CutPrefix(setting, name+"="); found {
				return value
			}
		}
		return ""
	})
	if err != nil {
		return cfg, err
	}
	return cfg.Resolve()
}

func TestStoresFollowFromTheURLs(t *testing.T) {
	const redis, postgres = "LATCHKEY_REDIS_URL=redis://host", "LATCHKEY_POSTGRES_URL=postgres://host"
	for want, settings := range map[string][]string{
		"[file] file":               nil,
		"[redis file memory] file":  {redis},
		"[postgres] postgres":       {postgres},
		"[redis postgres] postgres": {redis, postgres},
		"[redis memory] redis":      {redis, "LATCHKEY_STORE= redis, memory"},
		"[redis] postgres":          {redis, postgres, "LATCHKEY_STORE=redis", "LATCHKEY_ACCOUNTS=postgres"},
	} {
		if cfg, err := load(settings...); err != nil || fmt.Sprint(cfg.Stores, " ", cfg.Accounts) != want {
			t.Errorf("want %s, got %v %s, %v", want, cfg.Stores, cfg.Accounts, err)
		}
	}
}

func TestOtherNamesAndSecretFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "secret")
	if err := os.WriteFile(path, []byte(strings.Repeat("hunter2", 5)+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, err := load("MAGIC_LINK_TTL_SECONDS=90", "INVITATION_VALIDITY_HOURS=2", "SESSION_VALIDITY_HOURS=1", "LATCHKEY_INVITATION_WINDOW=10m",
		"REGISTRATION_PORTAL_URL=https://join.example/", "LATCHKEY_SECRET_FILE="+path, "LATCHKEY_REDIS_URL=redis://:hunter2@host")
	if err != nil || cfg.CompactTTL != 90*time.Second || cfg.InvitationTTL != 2*time.Hour || cfg.InvitationWindow != 10*time.Minute ||
		cfg.PortalURL != "https://join.example" || string(cfg.Secret) != strings.Repeat("hunter2", 5) {
		t.Errorf("got %+v, %v", cfg.Settings, err)
	}
	var shown strings.Builder
	slog.New(slog.NewJSONHandler(&shown, nil)).Info(fmt.Sprintf("%v %+v %#v", cfg, &cfg, cfg), "config", cfg)
	if strings.Contains(shown.String(), "hunter2") {
		t.Errorf("it prints as %s", &shown)
	}
}

func TestAFaultNamesItsSetting(t *testing.T) {
	for setting, named := range map[string]string{
		"LATCHKEY_ADDR=8080":                          "LATCHKEY_ADDR",
		"LATCHKEY_ADDR=:8080":                         "LATCHKEY_BASE_URL",
		"LATCHKEY_BASE_URL=http://example.com":        "LATCHKEY_ALLOW_HTTP",
		"LATCHKEY_BASE_URL=https://example.com/:id":   "LATCHKEY_BASE_URL",
		"LATCHKEY_COOKIE_DOMAIN=example.com":          "LATCHKEY_COOKIE_DOMAIN",
		"LATCHKEY_RETURN_ALLOW=*.example.com":         "LATCHKEY_RETURN_ALLOW",
		"LATCHKEY_PRODUCTS=duba=//example.com":        "LATCHKEY_PRODUCTS",
		"LATCHKEY_PRODUCTS=du/ba=/form":               "a name in LATCHKEY_PRODUCTS",
		"LATCHKEY_PRODUCTS==/form":                    "a name in LATCHKEY_PRODUCTS",
		"LATCHKEY_STORE_TIMEOUT=800":                  "LATCHKEY_STORE_TIMEOUT",
		"LATCHKEY_STORE_TIMEOUT=1m":                   "LATCHKEY_STORE_TIMEOUT",
		"LATCHKEY_SECRET_FILE=/no/such/file":          "LATCHKEY_SECRET_FILE",
		"LATCHKEY_SMTP_URL=smtp://host":               "LATCHKEY_MAIL_FROM",
		"LATCHKEY_CONFIRM=allways":                    "LATCHKEY_CONFIRM",
		"LATCHKEY_RATE_LIMIT=of":                      "LATCHKEY_RATE_LIMIT",
		"LATCHKEY_LIMIT_MAILS_PER_ADDRESS=5":          "LATCHKEY_LIMIT_MAILS_PER_ADDRESS",
		"LATCHKEY_HANDOFF_TTL=-1h":                    "LATCHKEY_HANDOFF_TTL",
		"INVITATION_VALIDITY_HOURS=99999999999999999": "INVITATION_VALIDITY_HOURS",
	} {
		if _, err := load(setting); !strings.Contains(fmt.Sprint(err), named) {
			t.Errorf("%s: got %v", setting, err)
		}
	}
}
