package core

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/internal/setup"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

const (
	checkTimeout = 10 * time.Second
	oldKey       = 366 * 24 * time.Hour
)

// A Verdict grades a [Finding].
type Verdict string

// The verdicts. A risk does not stop Latchkey from working; a fault does.
const (
	Sound Verdict = "ok"
	Risk  Verdict = "risk"
	Fault Verdict = "fault"
)

// A Finding is one result of [Diagnose].
type Finding struct {
	// Part is "settings", "theme", "wiring", "mail", "keys", "accounts", or "store" or "port" and a name.
	Part    string  `json:"part"`
	Verdict Verdict `json:"verdict"`
	Text    string  `json:"text"`
	Remedy  string  `json:"remedy,omitempty"`
}

type report []Finding

func (r *report) add(part string, verdict Verdict, text, remedy string) {
	*r = append(*r, Finding{part, verdict, text, remedy})
}

// Diagnose tries the settings, the theme, each store, each port of [WithPorts], the mail server and the keys, and says how to
// mend what is wrong. Like [New], it sets up a store that is still empty. It upgrades no data, and sends no mail.
func Diagnose(ctx context.Context, cfg config.Config, with ...Option) []Finding {
	var r report
	with = append(slices.Clip(with), func(o *options) { o.AsFound, o.WhenEmpty = true, nil })
	o := setup.Gather(with)
	a, err := prepare(cfg, o)
	if err != nil {
		for fault := range strings.Lines(err.Error()) {
			r.add("settings", Fault, strings.TrimSpace(fault), "")
		}
		return r
	}
	r.reviewSettings(&a.config)
	r.reviewTheme(&cfg)
	for _, risk := range unusedStores(&a.config, o) {
		r.add("wiring", Risk, risk.Problem, risk.Remedy)
	}
	for _, name := range storeNames(&a.config) {
		r.reviewStore(ctx, a, name, o)
	}
	r.reviewPorts(ctx, o.Ports)
	r.reviewMail(ctx, &a.config, o)
	_ = a.Close() // whatever is wrong with a store has been reported

	cfg.NoPasswords = false               // which needs the mailer
	mailer, _ := openMailer(&a.config, o) // whose faults have been reported
	a, err = New(ctx, cfg, append(with, WithMailer(mailer))...)
	if err != nil {
		r.add("keys", Fault, "Latchkey cannot start: "+err.Error(), "")
		return r
	}
	defer a.Close()
	for _, risk := range a.missingFields {
		r.add("settings", Risk, risk.Problem, risk.Remedy)
	}
	r.reviewContent(a)
	r.reviewKeys(ctx, a, o.Clock.Now())
	r.reviewAccounts(ctx, a)
	return r
}

func (r *report) reviewSettings(cfg *config.Config) {
	r.add("settings", Sound, "links start with "+cfg.BaseURL, "")
	risk := func(present bool, text, remedy string) {
		if present {
			r.add("settings", Risk, text, remedy)
		}
	}
	secure := strings.HasPrefix(cfg.BaseURL, "https:")
	risk(!secure && !cfg.OnLoopback(), "links and cookies travel unencrypted", "put a TLS proxy in front, and use https in LATCHKEY_BASE_URL")
	risk(secure && len(cfg.TrustedProxies) == 0,
		"every client counts as the proxy, and they share its rate limits", "list the proxy in LATCHKEY_TRUSTED_PROXIES")
	risk(cfg.Limits == service.Limits{}, "passwords can be guessed without limit", "unset LATCHKEY_RATE_LIMIT")
	risk(cfg.Accounts == config.Memory, "accounts and keys end with the process", "set LATCHKEY_STORE to file or postgres")
	risk(len(cfg.Secret) == 0 && cfg.Accounts != config.File && cfg.Accounts != config.Memory,
		"the master secret is only in this host's data folder", "give every instance its content as LATCHKEY_SECRET")
	risk(len(cfg.PreviousSecret) > 0, "an earlier master secret is still set", "unset LATCHKEY_SECRET_PREVIOUS once every instance has the new one")
}

func (r *report) reviewMail(ctx context.Context, cfg *config.Config, o *options) {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	mailer, err := openMailer(cfg, o)
	checker, checkable := mailer.(ports.Checker)
	if checkable {
		var risks []ports.Risk
		risks, err = checker.Check(ctx)
		for _, risk := range risks {
			r.add("mail", Risk, risk.Problem, risk.Remedy)
		}
	}
	switch {
	case errors.Is(err, errNoMailer):
		r.add("mail", Fault, err.Error(), "")
	case err != nil:
		r.add("mail", Fault, err.Error(), "check the host, port and password in LATCHKEY_SMTP_URL: smtp:// is for STARTTLS, and smtps:// for TLS from the start")
	case checkable:
		r.add("mail", Sound, "the SMTP server accepts the connection", "")
	case mailer == nil && cfg.NoPasswords:
		r.add("mail", Fault, "LATCHKEY_PASSWORDS=off needs a mailer, so the server will not start", "set LATCHKEY_SMTP_URL and LATCHKEY_MAIL_FROM")
	case mailer == nil:
		r.add("mail", Risk, "sign-in by email is off", "set LATCHKEY_SMTP_URL and LATCHKEY_MAIL_FROM")
	default:
		r.add("mail", Sound, "no SMTP server is in use, so there is none to try", "")
	}
}

func (r *report) reviewContent(a *App) {
	switch part := "store " + a.config.Accounts; {
	case a.strandedJournal != nil:
		r.add(part, Risk, a.strandedJournal.Problem, a.strandedJournal.Remedy)
	case a.emptyPlace != "" && a.config.Accounts != config.Memory:
		r.add(part, Risk, "the store in "+a.emptyPlace+" is empty", "unless this is a new deployment, use the server's settings")
	}
}

func (r *report) reviewKeys(ctx context.Context, a *App, now time.Time) {
	keys, err := a.Service.ListKeys(ctx, service.Operator())
	switch i := slices.IndexFunc(keys, func(key service.KeyInfo) bool { return key.Signing && key.Algorithm != "RS256" }); {
	case err != nil:
		r.add("keys", Fault, err.Error(), "mend the accounts store")
	case i < 0:
		r.add("keys", Fault, "no key can sign", "run latchkey keys rotate")
	case len(a.config.PreviousSecret) > 0 && a.heldKeys.held.Load() != nil:
		r.add("keys", Risk, "they are still stored under the earlier master secret, or in an earlier format",
			"start an instance with both secrets before you unset LATCHKEY_SECRET_PREVIOUS")
	case now.Sub(keys[i].CreatedAt) > oldKey:
		r.add("keys", Risk, "the signing key is more than a year old", "run latchkey keys rotate")
	default:
		r.add("keys", Sound, fmt.Sprintf("the master secret opens them, and %s signs with %s", keys[i].ID, keys[i].Algorithm), "")
	}
}

func (r *report) reviewAccounts(ctx context.Context, a *App) {
	for page := (service.Page{Limit: service.MaxPageSize}); a.Service.ManagesUsers(); {
		users, next, err := a.Service.ListUsers(ctx, service.Operator(), "", page)
		switch page.Cursor = next; {
		case err != nil:
			r.add("accounts", Fault, err.Error(), "mend the accounts store")
		case slices.ContainsFunc(users, func(u service.UserInfo) bool { return !u.Disabled && slices.Contains(u.Roles, domain.RoleAdmin) }):
			r.add("accounts", Sound, "there is an admin", "")
		case next == "":
			r.add("accounts", Risk, "there is no admin", "run latchkey serve on an empty store, or latchkey user add NAME --role admin")
		default:
			continue
		}
		return
	}
}
