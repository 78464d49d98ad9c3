package integration_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

const printedLink = `http://\S+/login/magic/\S+`

// signsIn follows a printed link to the dashboard, and checks that it does so only once.
func signsIn(c site.Client, link string) {
	c.T.Helper()
	c.Cookie(c.Get(link).To("/dashboard").SignedIn()).Get("/dashboard").Is(200).Has(`id="account">admin<`)
	c.Refuses(link)
}

func TestFirstStart(t *testing.T) {
	t.Parallel()
	env := Env{"DATA_DIR": filepath.Join(t.TempDir(), "data"), "LOG_FORMAT": "json"}
	p := site.Serve(t, env)
	signsIn(p.Client, p.Stdout.Await(t, printedLink))
	p.Basic("admin", "").Get("/api/v1/session").Is(401)
	equal(t, "the exit status", p.Stop(), 0)
	for line := range strings.Lines(p.Stderr.String()) {
		equal(t, "whether this log line is JSON: "+line, json.Valid([]byte(line)), true)
	}
	folder, err := os.Stat(env["DATA_DIR"])
	ok(t, err)
	equal(t, "the folder's mode", folder.Mode().Perm(), 0o700)

	p = site.Serve(t, env)
	p.Stop()
	equal(t, "the output of a second start", p.Stdout.String(), "")
	p = site.Serve(t, env, "--print-link")
	signsIn(p.Client, p.Stdout.Await(t, printedLink))
	env.And(Env{"SECRET": strings.Repeat("wrong", 8), "ADDR": "127.0.0.1:0"}).Fails(t, "LATCHKEY_SECRET", "serve")
}

func TestClicksOverTwoProcesses(t *testing.T) {
	t.Parallel()
	env := site.Fresh(t).And(Env{"RATE_LIMIT": "off"})
	hosts := []*site.Process{site.Serve(t, env), site.Serve(t, env)}
	admin := hosts[0].As("admin")
	for round := range 12 {
		uses := 1 + round%2*4
		link := admin.Issue(JSON{"kind": recordedKinds[round%3], "max_uses": uses})
		equal(t, "sessions", race(t, func(i int) (site.Reply, error) {
			return hosts[i%2].Try(http.MethodGet, hosts[i%2].Local(link.URL), nil)
		}), uses)
	}
}

func TestKillAndRestart(t *testing.T) {
	t.Parallel()
	p := site.Serve(t, site.Fresh(t))
	before := livePast(p.Client, p.As("admin"), func() {})
	p.Kill()
	p = site.Serve(t, p.Env)
	before.holds(p.Client)
	opensOnce(p.Client, before.fresh)
}

func TestShutdownFinishesARequestUnderWay(t *testing.T) {
	t.Parallel()
	p := site.Serve(t, site.Fresh(t).And(Env{"ADMIN_PASSWORD": password}))
	conn, err := net.Dial("tcp", p.Env["ADDR"])
	ok(t, err)
	defer conn.Close()
	body, answer := "name=admin&password="+password, &site.Log{}
	go func() { _, _ = io.Copy(answer, conn) }()
	_, err = fmt.Fprintf(conn, "POST /login HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	ok(t, err)
	answer.Await(t, "100 Continue")

	status := make(chan int)
	go func() { status <- p.Stop() }()
	servers.Eventually(t, "the port to close", func() error {
		if _, err := p.Try(http.MethodGet, "/healthz", nil); err == nil {
			return errors.New("it is open")
		}
		return nil
	})
	_, err = io.WriteString(conn, body)
	ok(t, err)
	answer.Await(t, "Set-Cookie: SESSION=")
	equal(t, "the exit status", <-status, 0)
	equal(t, "the last audit event", strings.Contains(p.Env.Run(t, "audit", "--limit=1"), "session.opened"), true)
}

func TestEverySettingsFaultIsReportedTogether(t *testing.T) {
	t.Parallel()
	env := Env{"BASE_URL": "http://example.com", "SECRET": "hunter2", "COMPACT_TTL": "60", "STORE": "redis", "TRUSTED_PROXIES": "proxy"}
	for _, command := range []string{"serve", "doctor"} {
		result := env.Try(t, "", command)
		for _, name := range []string{"BASE_URL", "SECRET", "COMPACT_TTL", "REDIS_URL", "TRUSTED_PROXIES"} {
			if said := result.Stdout + result.Stderr; !result.Failed || !strings.Contains(said, "LATCHKEY_"+name) || strings.Contains(said, "hunter2") {
				t.Errorf("%s does not report %s alone: %+v", command, name, result)
			}
		}
	}
}
