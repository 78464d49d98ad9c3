package integration_test

import (
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/integration/internal/mailbox"
	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

func TestCommandsBesideARunningServer(t *testing.T) {
	t.Parallel()
	p := site.Serve(t, site.On(t, "redis,file,memory"))
	run := func(args ...string) string { return p.Env.Run(t, args...) }
	prints := func(want string, args ...string) {
		t.Helper()
		if got := run(args...); !strings.Contains(got, want) {
			t.Fatalf("latchkey %v: want %q in %q", args, want, got)
		}
	}
	issue := func(flags ...string) string {
		return run(append([]string{"link", "issue", "ann", "--confirm=false"}, flags...)...)
	}

	p.Env.Try(t, password+"\r\n", "user", "add", "ann", "--email=ann@example.com", "--group=staff", "--password-stdin")
	session := logIn(p.Client, "ann", password).SignedIn()
	p.Env.Try(t, "another\n", "user", "passwd", "ann")
	equal(t, "the account after a new password", p.Whose(session), "")
	run("user", "set", "ann", "--role=issuer")
	p.Basic("ann", "another").Get("/api/v1/session").Has(`"roles":["issuer"]`, ann.Email)
	run("user", "disable", "ann")
	p.Env.Fails(t, "disabled", "link", "issue", "ann")
	run("user", "enable", "ann")
	prints(`"groups":["staff"]`, "user", "list", "--json")

	link := issue("--max-uses=2", "--ttl=2h", "--return-to=/a?b=c", "--label=x", `--app={"n":9007199254740993}`)
	prints(`9007199254740993`, "token", "inspect", link)
	prints(`"reason": "ok"`, "token", "inspect", link)
	p.Get(link).To("/a?b=c")
	prints("active  1/2", "link", "list", "--label=x")
	run("link", "revoke", "--label=x")
	p.Refuses(link)
	prints(`"reason":"revoked"`, "token", "inspect", link, "--json")
	for _, kind := range recordedKinds {
		link = issue("--kind="+kind, "--expires-on=paid")
		prints(`"kind":"`+kind+`"`, "token", "inspect", link, "--json")
		run("link", "revoke", "--event=paid")
		p.Refuses(link)
	}
	prints("ann      http://", "link", "issue", "--group=staff")
	p.Get(run("link", "issue", "ann")).Is(200)
	p.Get(run("invite", "new@example.com", "--max-uses=2")).Is(200).Has("You are invited")

	earlier := issue()
	prints(run("keys", "rotate", "--alg=EdDSA")+"  EdDSA  true", "keys", "list")
	p.Opens(issue())
	p.Opens(earlier)
	prints(`"action":"key.changed"`, "audit", "--json", "--action=key.changed", "--since=2001-01-01")
	prints("latchkey ", "version")
	prints("bash completion", "completion", "bash")

	p.Env.Fails(t, "usage: latchkey user passwd NAME", "user", "passwd", "ann", "hunter2")
	p.Env.Fails(t, "unknown command", "link", "isue")
	p.Env.Fails(t, "exactly one", "link", "revoke")
	p.Env.Fails(t, "malformed_token", "token", "inspect", "junk")
	p.Env.And(Env{"STORE": "memory"}).Fails(t, "memory store", "link", "list")
}

func TestImportKeys(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	link := "/auth/callback?ml=" + mintElsewhere(s, "shared", sharedSecret, "one")
	s.Refuses(link)
	s.Env.Fails(t, "line 2: secret must be base64url", "keys", "import", writeFile(t, "keys.json", "{\"keys\":\n[{\"kid\": \"shared\", \"secret\": \"!\"}]}"))
	file := writeFile(t, "keys.json", fmt.Sprintf(`{"keys": [{"kid": "shared", "secret": %q, "created_at": 4102444800}]}`, base64.RawURLEncoding.EncodeToString(sharedSecret)))
	s.Env.Run(t, "keys", "import", file)
	s.Env.Run(t, "keys", "import", file)
	s.Opens(link)
	s.Admin.Get("/api/v1/keys").Has(`"kid":"shared","alg":"HS256","signing":false`)
	s.Env.Run(t, "keys", "promote", "shared")
	s.Admin.Get("/api/v1/keys").Has(`"kid":"shared","alg":"HS256","signing":true`)
}

type flaskVectors struct {
	Secret string
	Links  []struct{ Token, Opens string }
}

// flaskImport returns links that Flask made, and the command that imports them for ann.
func flaskImport(t *testing.T) (vectors flaskVectors, command []string) {
	ok(t, json.Unmarshal([]byte(readFile(t, site.Root(), "domain/testdata/flask-links.json")), &vectors))
	return vectors, []string{"import", "flask", filepath.Join(site.Root(), "domain/testdata/flask-tokens.json"), "--user=ann"}
}

// openOnly checks that those sorts of link sign ann in, and that the others are refused.
func (v flaskVectors) openOnly(s *site.Site, opening ...string) {
	s.T.Helper()
	for _, link := range v.Links {
		if slices.Contains(opening, link.Opens) {
			equal(s.T, "the account", s.Whose(s.Opens("/login/magic/"+link.Token)), "ann")
		} else {
			s.Refuses("/login/magic/" + link.Token)
		}
	}
}

func TestImportFlask(t *testing.T) {
	t.Parallel()
	vectors, command := flaskImport(t)
	for _, stores := range everyStore[1:] {
		t.Run(stores, func(t *testing.T) {
			s := site.Start(t, site.On(t, stores))
			s.Add(ann)
			s.Env.Fails(t, "FLASK_SECRET_KEY", command...)
			// Before the last import, everything is revoked.
			for round, opening := range [][]string{{"once", "always"}, {"always"}, {}} {
				if round == 2 {
					s.Admin.Post("/api/v1/links/revoke", JSON{"all": true}).Is(200)
				}
				s.Env.And(Env{"FLASK_SECRET_KEY": vectors.Secret}).Run(t, command...)
				vectors.openOnly(s, opening...)
			}
		})
	}
}

func TestImportFlaskAfterAWrongSecret(t *testing.T) {
	t.Parallel()
	vectors, command := flaskImport(t)
	for _, stores := range everyStore[1:] {
		t.Run(stores, func(t *testing.T) {
			s := site.Start(t, site.On(t, stores))
			s.Add(ann)
			s.Env.And(Env{"FLASK_SECRET_KEY": "a mistyped secret"}).Run(t, command...)
			wrongKey := regexp.MustCompile(`flask-\w+`).FindString(s.Env.Run(t, "keys", "list"))
			vectors.openOnly(s)
			s.Env.And(Env{"FLASK_SECRET_KEY": vectors.Secret}).Run(t, command...)
			vectors.openOnly(s, "once", "always")
			s.Admin.Post("/api/v1/keys/retire", JSON{"kid": wrongKey}).Is(200)
			vectors.openOnly(s)
		})
	}
}

func TestCSVCommands(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	for content, complaint := range map[string]string{
		"name,role\nann,admin\n":                         "line 1: column 2",
		"name,email\nann,\n\nbob,not an address\n":       "line 4: email",
		"name,email\nann,a@example.com\nANN,\n":          "line 3: its name or address is also on line 2",
		"Staff\nname;email\nann;a@example.com\nadmin;\n": "line 4: that name is taken",
	} {
		s.Env.Fails(t, complaint, "user", "import", writeFile(t, "users.csv", content))
	}
	users := writeFile(t, "users.csv", "Name;E-Mail;Roles;Groups\r\nZo\xeb;zoe@example.com;issuer, editor;staff\r\n=ann;;;\r\n")
	equal(t, "the result", s.Env.Run(t, "user", "import", users), "created 2 accounts")
	equal(t, "a second run", s.Env.Run(t, "user", "import", users, "--skip-existing"), "created 0 accounts")
	equal(t, "one more", s.Env.Try(t, "name\nsolo\n", "user", "import", "-").Stdout, "created 1 account\n")
	s.Admin.Get("/api/v1/users/zoë").Has(`"roles":["editor","issuer"]`, `"groups":["staff"]`)

	many := "subject\n" + strings.Repeat("zoë\n", 10_001)
	s.Env.Fails(t, "line 10003: no account", "link", "batch", writeFile(t, "links.csv", many+"nobody\n"), "--label=batch")
	s.Admin.Get("/api/v1/links?label=batch").Has(`"links":[]`)
	result := s.Env.Try(t, many, "link", "batch", "-")
	equal(t, "links, and whether it showed progress", fmt.Sprint(strings.Count(result.Stdout, "?ml="), strings.Contains(result.Stderr, "issued 10001 of 10001")), "10001 true")

	rows, err := csv.NewReader(strings.NewReader(s.Env.Run(t, "link", "batch", "--confirm=false", writeFile(t, "links.csv", "Note\t SUBJECT\n@SUM(A1)\t=ann\n")))).ReadAll()
	ok(t, err)
	equal(t, "the output", fmt.Sprint(rows[0], rows[1][:2]), "[Note subject url] ['@SUM(A1) '=ann]")
	equal(t, "the account", s.Whose(s.Opens(rows[1][2])), "=ann")
}

func TestDoctor(t *testing.T) {
	t.Parallel()
	says := func(env Env, failed bool, texts ...string) {
		t.Helper()
		result := env.Try(t, "", "doctor")
		for _, text := range texts {
			if result.Failed != failed || !strings.Contains(result.Stdout, text) || strings.Contains(result.Stdout, "hunter2") {
				t.Fatalf("want %q, got %+v", text, result)
			}
		}
	}
	sound := site.Start(t, site.On(t, "redis,postgres").And(mailTo(mailbox.Start(t, mailbox.Options{})))).Env
	says(sound, false, "store redis", "store postgres", "SMTP server accepts", "there is an admin")
	equal(t, "whether it finds a risk", strings.Contains(sound.Run(t, "doctor"), "risk"), false)

	careless := servers.StartRedisWith(t, "--maxmemory 50mb --maxmemory-policy allkeys-lru")
	says(sound.And(Env{"REDIS_URL": careless.URL}), false, "appendonly yes", "noeviction")
	closed := fmt.Sprint("://me:hunter2@127.0.0.1:", servers.FreePort(t))
	says(sound.And(Env{"REDIS_URL": "redis" + closed, "SMTP_URL": "smtp" + closed}), true, "fault   store redis", "LATCHKEY_SMTP_URL")
	says(sound.And(Env{"SECRET": strings.Repeat("hunter2", 5)}), true, "LATCHKEY_SECRET_PREVIOUS")
	says(Env{"DATA_DIR": writeFile(t, "file", "")}, true, "LATCHKEY_DATA_DIR")
}
