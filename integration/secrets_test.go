package integration_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	goredis "github.com/redis/go-redis/v9"

	"github.com/latchkey-kit/latchkey/integration/internal/mailbox"
	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

// runEveryFlow returns each secret that passed between the server and its clients.
func runEveryFlow(t *testing.T, p *site.Process, box *mailbox.Mailbox) []string {
	const wrongPassword, mementoText = "a wrong guess at it", "a diagnosis"
	secrets := []string{password, wrongPassword, mementoText, p.Env["SECRET"]}
	// A token or cookie starts with what is public, such as its id, and ends with what opens it.
	keep := func(text string) string {
		secrets = append(secrets, text[max(0, len(text)-20):])
		return text
	}
	admin := p.Bearer(keep(p.Opens(keep(p.Stdout.Await(t, printedLink)))))
	admin.Post("/api/v1/users", JSON{"name": "ann", "email": ann.Email, "password": password, "roles": []string{"issuer"}}).Is(201)
	api := p.Basic("ann", password).With("Traceparent", "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01")
	keep(logIn(p.Client, "ann", password).SignedIn())
	keep(api.Opens("/bal/dashboard"))
	logIn(p.Client, "ann", wrongPassword).Is(302)
	logIn(p.Client, password, "ann").Is(302) // in the wrong fields

	for _, kind := range recordedKinds {
		link := keep(api.Issue(JSON{"kind": kind, "max_uses": 1, "confirm": true}).URL)
		p.Get(link).Is(200)
		p.Refuses(link + "x")
		p.Do(http.MethodPut, link, nil).Is(405)
		p.Cookie(keep(p.Post(link, nil).SignedIn())).Post("/logout", nil).Is(302)
		p.Refuses(link)
	}
	action := keep(api.Issue(JSON{"audience": "approve", "encrypt": true}).Token)
	api.Post("/api/v1/verify", JSON{"token": action}).Has(`"ok":true`)
	p.Get("/nowhere/" + action).Is(404)
	made := api.Post("/api/duba/v1/memento", JSON{"text": mementoText}).Is(200)
	keep(strings.Split(made.Field("magicLink"), "/")[2])
	p.Cookie(keep(p.Opens(made.Field("magicLink")))).Get("/forms/duba?m=" + keep(made.Field("memento"))).Is(200)

	invitation := api.Invite(JSON{"email": "new@example.com"})
	p.Get(keep(box.Next(t).Link())).Is(200)
	openLink(p.Client, invitation.Token).Is(200)
	keep(p.Post(invitation.URL, url.Values{"name": {"newt"}, "password": {password}}).SignedIn())

	asker := p.WithJar()
	box.Refusals.Store(1)
	browser, _, _ := strings.Cut(askForMail(asker, ann.Email).Cookie("LATCHKEY_ASKED").Value, ".")
	mail := box.Next(t)
	enterCode(asker, "wrong").Is(401)
	keep(enterCode(asker, mail.Code()).Is(200).Session())
	p.Refuses(keep(mail.Link()))
	admin.Post("/api/v1/keys/rotate", nil).Is(201)
	admin.Post("/api/v1/links/revoke", JSON{"all": true}).Is(200)
	return append(secrets, browser, mail.Code())
}

func storedText(t *testing.T, store string, env Env) (text string) {
	switch store {
	case "postgres":
		return servers.SharedPostgres(t).Dump(t, env["POSTGRES_PREFIX"])
	case "redis":
		return fmt.Sprint(readRedis(t, env["REDIS_PREFIX"]))
	}
	ok(t, filepath.WalkDir(env["DATA_DIR"], func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			text += readFile(t, path)
		}
		return err
	}))
	return text
}

func TestNoSecretIsLoggedTracedOrStored(t *testing.T) {
	t.Parallel()
	for _, store := range []string{"file", "redis", "postgres"} {
		t.Run(store, func(t *testing.T) {
			box := mailbox.Start(t, mailbox.Options{})
			otlp, telemetry := collector(t, "http/protobuf")
			metricsAddr := fmt.Sprint("127.0.0.1:", servers.FreePort(t))
			p := site.Serve(t, site.On(t, store).And(mailTo(box)).And(otlp).And(Env{"LOG_LEVEL": "debug", "METRICS_ADDR": metricsAddr}))
			secrets := runEveryFlow(t, p, box)
			metrics := p.Get("http://"+metricsAddr+"/metrics").Is(200).Has(
				`latchkey_links_issued_total{kind="invitation"} 1`, `latchkey_link_outcomes_total{kind="compact",reason="replayed"} 1`,
				`latchkey_revocations_total{scope="all"} 1`, `latchkey_store_duration_seconds_count{operation="links.spend",store="`+store+`"}`)
			equal(t, "the exit status", p.Stop(), 0)
			backup := filepath.Join(t.TempDir(), "backup")
			p.Env.Run(t, "backup", backup)

			for place, c := range map[string]struct {
				text  string
				holds []string
			}{
				"the log":    {p.Stderr.String(), []string{"reason=replayed", "route=/mtl/*token"}},
				"OTLP":       {telemetry.String(), []string{"/v1/traces", "POST /login/magic/*token", store + " links.spend", "\x0a\xf7\x65\x19\x16\xcd", "/v1/metrics", "latchkey_link_outcomes"}},
				"/metrics":   {metrics.Body, nil},
				"the store":  {storedText(t, store, p.Env), []string{ann.Email, "link.refused"}},
				"the backup": {readFile(t, backup), []string{ann.Email, "link.refused"}},
			} {
				for _, want := range c.holds {
					if !strings.Contains(c.text, want) {
						t.Errorf("%s lacks %q, so it was not captured", place, want)
					}
				}
				for i, secret := range secrets {
					// The last is the code, whose eight digits may be part of a longer number by chance.
					if strings.Contains(c.text, secret) && (i < len(secrets)-1 || regexp.MustCompile(`[^\d.]`+secret+`\D`).MatchString(c.text)) {
						t.Errorf("%s holds the secret %q", place, secret)
					}
				}
			}
		})
	}
}

// readRedis returns commands that would write each key under the prefix again, without the prefix.
func readRedis(t *testing.T, prefix string) (commands [][]string) {
	client, ctx := goredis.NewClient(&goredis.Options{Addr: servers.SharedRedis(t).Addr}), t.Context()
	defer client.Close()
	keys, err := client.Keys(ctx, prefix+"*").Result()
	ok(t, err)
	slices.Sort(keys)
	for _, key := range keys {
		add := func(command string, arguments ...string) {
			commands = append(commands, append([]string{command, strings.TrimPrefix(key, prefix)}, arguments...))
		}
		switch kind := client.Type(ctx, key).Val(); kind {
		case "string":
			add("set", client.Get(ctx, key).Val())
		case "hash":
			for field, value := range client.HGetAll(ctx, key).Val() {
				add("hset", field, value)
			}
		case "zset":
			for _, member := range client.ZRangeWithScores(ctx, key, 0, -1).Val() {
				add("zadd", fmt.Sprintf("%.0f", member.Score), fmt.Sprint(member.Member))
			}
		case "stream":
			for _, entry := range client.XRange(ctx, key, "-", "+").Val() {
				arguments := []string{entry.ID}
				for field, value := range entry.Values {
					arguments = append(arguments, field, fmt.Sprint(value))
				}
				add("xadd", arguments...)
			}
		default:
			t.Fatalf("%s is a %s", key, kind)
		}
	}
	return commands
}
