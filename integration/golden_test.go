package integration_test

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/integration/internal/mailbox"
	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

var writeGolden = flag.String("write-golden", "", "the name of a new folder under testdata/golden, to hold what this version writes")

var (
	goldenTime     = time.Date(2026, time.December, 1, 12, 0, 0, 0, time.UTC)
	goldenSettings = Env{"SECRET": "a public secret for the golden data", "BASE_URL": "https://golden.example"}
)

const goldenPrefix = "golden_"

// A manifest says what a golden store must answer.
type manifest struct {
	Once, Always, Never         []string
	Memento, Invitation, Opened string
	Live, Ended                 string
	Users, Links, Audit         json.RawMessage
	Format2                     *format2 `json:",omitempty"`
}

func fillGolden(s *site.Site, box *mailbox.Mailbox) (m manifest) {
	s.Add(user{Name: "Zoë", Email: "zoe@example.com", Password: password, Roles: []string{"issuer"}, Groups: []string{"staff"}})
	shareKey(s)
	issue := func(options JSON) string {
		options["subject"], options["labels"] = "zoë", []string{"golden"}
		return s.Local(s.Admin.Issue(options).URL)[len(s.Base):]
	}
	byLabel := s.Admin.Issue(JSON{"labels": []string{"revoked"}})
	s.Admin.Post("/api/v1/links/revoke", JSON{"label": "revoked"}).Is(200)
	byID := s.Admin.Issue(nil)
	s.Admin.Post("/api/v1/links/revoke", JSON{"ids": []string{byID.ID}}).Is(200)
	used, halfUsed, foreign := issue(JSON{}), issue(JSON{"max_uses": 2}), "/auth/callback?ml="+mintElsewhere(s, "shared", sharedSecret, "spent")
	m.Live, m.Ended = s.Opens(used), s.Opens(halfUsed)
	s.Cookie(m.Ended).Post("/logout", nil).Is(302)
	s.Opens(foreign)
	m.Never = []string{used, foreign, "/auth/callback?ml=" + byLabel.Token, "/auth/callback?ml=" + byID.Token}
	m.Once = []string{halfUsed, issue(JSON{"encrypt": true, "app": JSON{"n": 1}}), issue(JSON{"kind": "compact", "return_to": "/a?b=c", "expires_on": []string{"paid"}})}
	handoff := s.As("zoë").Post("/api/duba/v1/memento", awkwardMemento)
	m.Memento, m.Always = handoff.Field("memento"), []string{handoff.Field("magicLink"), issue(JSON{"kind": "handoff"}), issue(JSON{"kind": "compact", "permanent": true})}
	s.Admin.Post("/api/v1/keys/rotate", JSON{"alg": "EdDSA"}).Is(201)
	m.Once = append(m.Once, issue(JSON{}))
	m.Invitation, m.Opened = s.Admin.Invite(JSON{"email": "a@example.com"}).Token, s.Admin.Invite(JSON{"email": "b@example.com"}).Token
	openLink(s.Client, m.Opened).Is(200)
	m.Format2 = fillFormat2(s, box)
	for list, into := range m.lists() {
		*into = json.RawMessage(s.Admin.Get(list).Is(200).Body)
	}
	return m
}

func (m *manifest) lists() map[string]*json.RawMessage {
	return map[string]*json.RawMessage{
		"/api/v1/users": &m.Users, "/api/v1/links?label=golden": &m.Links, "/api/v1/audit?subject=zoë": &m.Audit,
	}
}

func (m *manifest) holdsAt(s *site.Site) {
	for list, want := range m.lists() {
		var got, recorded any
		s.Admin.Get(list).Is(200).Into(&got)
		if ok(s.T, json.Unmarshal(*want, &recorded)); !includes(got, recorded) {
			s.T.Errorf("%s: got %v, want %v", list, got, recorded)
		}
	}
	s.Refuses(m.Never...)
	for _, link := range slices.Concat(m.Once, m.Always, m.Always) {
		equal(s.T, "the account", s.Whose(s.Opens(link)), "Zoë")
	}
	s.Refuses(m.Once...)
	equal(s.T, "the accounts of the sessions", s.Whose(m.Live)+"/"+s.Whose(m.Ended), "Zoë/")
	equal(s.T, "the memento", s.Basic("zoë", password).Get("/api/v1/memento?m="+m.Memento).Body, awkwardMemento)
	openLink(s.Client, m.Opened).Is(200).Has(`"04:59:00"`)
	complete(s.Client, m.Invitation, "newt").Is(201)
	if m.Format2 != nil {
		m.Format2.holdsAt(s)
	}
}

// includes compares JSON values, and lets a later version add fields.
func includes(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for name, value := range want {
			if !includes(object[name], value) {
				return false
			}
		}
		return true
	case []any:
		list, _ := got.([]any)
		return slices.EqualFunc(list, want, includes)
	}
	return got == want
}

// A goldenForm saves a site's data into a folder, and loads it into a new deployment.
type goldenForm struct {
	store string
	save  func(t *testing.T, s *site.Site, dir string)
	load  func(t *testing.T, env Env, dir string)
}

func saveAs(t *testing.T, content []byte, path ...string) {
	ok(t, os.WriteFile(filepath.Join(path...), content, 0o644))
}

var goldenForms = map[string]goldenForm{
	"file": {"file", func(t *testing.T, s *site.Site, dir string) {
		saveAs(t, []byte(readFile(t, s.Env["DATA_DIR"], "journal")), dir, "journal")
		saveAs(t, []byte(readFile(t, s.Env["DATA_DIR"], "acknowledged")), dir, "acknowledged")
		ok(t, os.CopyFS(filepath.Join(dir, "audit"), os.DirFS(filepath.Join(s.Env["DATA_DIR"], "audit"))))
	}, func(t *testing.T, env Env, dir string) {
		ok(t, os.CopyFS(env["DATA_DIR"], os.DirFS(dir)))
	}},
	"redis": {"redis", func(t *testing.T, s *site.Site, dir string) {
		var lines []byte
		for _, command := range readRedis(t, s.Env["REDIS_PREFIX"]) {
			line, err := json.Marshal(command)
			ok(t, err)
			lines = append(append(lines, line...), '\n')
		}
		saveAs(t, lines, dir, "commands.jsonl")
	}, func(t *testing.T, env Env, dir string) {
		for line := range strings.Lines(readFile(t, dir, "commands.jsonl")) {
			var command []any
			ok(t, json.Unmarshal([]byte(line), &command))
			command[1] = fmt.Sprint(env["REDIS_PREFIX"], command[1])
			onRedis(t, command...)
		}
	}},
	"postgres": {"postgres", func(t *testing.T, s *site.Site, dir string) {
		// What is left out only sets up the session, in ways that differ between versions.
		dump := regexp.MustCompile(`(?m)^(--|\\|SET |SELECT pg_catalog.set_config).*\n|^\n`).ReplaceAllString(servers.SharedPostgres(t).Dump(t, s.Env["POSTGRES_PREFIX"]), "")
		saveAs(t, []byte(strings.ReplaceAll(dump, s.Env["POSTGRES_PREFIX"], goldenPrefix)), dir, "dump.sql")
	}, func(t *testing.T, env Env, dir string) {
		onPostgres(t, strings.ReplaceAll(readFile(t, dir, "dump.sql"), goldenPrefix, env["POSTGRES_PREFIX"]))
	}},
	"backup": {"file", func(t *testing.T, s *site.Site, dir string) {
		var backup bytes.Buffer
		_, err := s.App.Service.Backup(t.Context(), service.Operator(), &backup)
		ok(t, err)
		saveAs(t, backup.Bytes(), dir, "backup.jsonl")
	}, func(t *testing.T, env Env, dir string) {
		target, err := app.New(t.Context(), env.Config(t), app.WithClock(clock.NewManual(goldenTime)), app.WithLogger(slog.New(slog.DiscardHandler)))
		ok(t, err)
		_, err = target.Service.Restore(t.Context(), service.Operator(), strings.NewReader(readFile(t, dir, "backup.jsonl")), service.RestoreOptions{ReviveLinks: true})
		ok(t, errors.Join(err, target.Close()))
	}},
}

func onRedis(t *testing.T, command ...any) {
	client := goredis.NewClient(&goredis.Options{Addr: servers.SharedRedis(t).Addr})
	ok(t, errors.Join(client.Do(t.Context(), command...).Err(), client.Close()))
}

func onPostgres(t *testing.T, statements string) {
	db, err := sql.Open("postgres", servers.SharedPostgres(t).URL)
	ok(t, err)
	_, err = db.ExecContext(t.Context(), statements)
	ok(t, errors.Join(err, db.Close()))
}

// Each folder of testdata/golden was written by a release, and is never written again.
func TestReleasedDataOpens(t *testing.T) {
	t.Parallel()
	if *writeGolden != "" {
		ok(t, os.Mkdir(filepath.Join("testdata/golden", *writeGolden), 0o755))
		for name, form := range goldenForms {
			box, dir := mailbox.Start(t, mailbox.Options{}), filepath.Join("testdata/golden", *writeGolden, name)
			s := site.StartAt(t, goldenTime, site.On(t, form.store).And(goldenSettings).And(mailTo(box)).And(Env{"SIGN_UP": "example.com"}))
			m, err := json.MarshalIndent(fillGolden(s, box), "", "  ")
			ok(t, errors.Join(err, os.Mkdir(dir, 0o755)))
			saveAs(t, m, dir, "manifest.json")
			form.save(t, s, dir)
		}
	}
	dirs, err := filepath.Glob("testdata/golden/*/*")
	ok(t, err)
	equal(t, "whether there is golden data in every form", len(dirs) >= len(goldenForms), true)
	for _, dir := range dirs {
		t.Run(strings.TrimPrefix(dir, "testdata/golden/"), func(t *testing.T) {
			form := goldenForms[filepath.Base(dir)]
			env := site.On(t, form.store).And(goldenSettings)
			form.load(t, env, dir)
			var m manifest
			ok(t, json.Unmarshal([]byte(readFile(t, dir, "manifest.json")), &m))
			m.holdsAt(site.StartAt(t, goldenTime.Add(time.Minute), env.And(mailTo(mailbox.Start(t, mailbox.Options{})))))
		})
	}
}

func TestNewerDataIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	for store, makeNewer := range map[string]func(*testing.T, Env){
		"redis": func(t *testing.T, env Env) { onRedis(t, "set", env["REDIS_PREFIX"]+"format", "2") },
		"postgres": func(t *testing.T, env Env) {
			onPostgres(t, "INSERT INTO "+env["POSTGRES_PREFIX"]+"migrations (version_id, is_applied) VALUES (1000, true)")
		},
	} {
		t.Run(store, func(t *testing.T) {
			s := site.Start(t, site.On(t, store))
			s.Stop()
			makeNewer(t, s.Env)
			before := storedParts(t, store, s.Env)
			s.Env.And(Env{"ADDR": "127.0.0.1:0"}).Fails(t, "upgrade Latchkey", "serve")
			equal(t, "whether the data is as it was", storedParts(t, store, s.Env) == before, true)
		})
	}
}
