package integration_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

// startCapped runs the server under a memory cap, and checks its peak when the test ends.
func startCapped(t *testing.T) (*site.Process, string) {
	p := site.Launch(t, site.Fresh(t).And(Env{"RATE_LIMIT": "off", "GOMAXPROCS": "2"}), nil, need(t, "prlimit"), "--data=600000000", site.Binary(t), "serve")
	t.Cleanup(func() {
		peak, err := strconv.Atoi(regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindStringSubmatch(readFile(t, "/proc", strconv.Itoa(p.PID()), "status"))[1])
		if t.Logf("peak memory: %d MiB", peak>>10); err != nil || peak > 256<<10 {
			t.Error("that is too much")
		}
	})
	return p, p.Opens(p.Stdout.Await(t, printedLink))
}

// endless sends the start of a request and then the same text for ever, and returns the answer's status.
func endless(t *testing.T, addr, start, repeated string) int {
	conn, err := net.Dial("tcp", addr)
	ok(t, err)
	defer conn.Close()
	ok(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	go func() {
		for _, err := io.WriteString(conn, start); err == nil; {
			_, err = io.WriteString(conn, repeated)
		}
	}()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	ok(t, err)
	defer response.Body.Close()
	return response.StatusCode
}

func TestEndlessInputIsRefused(t *testing.T) {
	p, session := startCapped(t)
	filler := strings.Repeat("[", 0x4000)
	for _, route := range []string{"/login", "/r/x", "/invitation/complete", "/api/v1/sign-in/email", "/api/v1/links", "/api/v1/links/batch", "/api/duba/v1/memento", "/dashboard/users"} {
		head := "POST " + route + " HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer " + session + "\r\n"
		equal(t, route+", chunked", endless(t, p.Env["ADDR"], head+"Transfer-Encoding: chunked\r\n\r\n", "4000\r\n"+filler+"\r\n"), 413)
		equal(t, route+", with a length", endless(t, p.Env["ADDR"], head+"Content-Length: 99999999999\r\n\r\n", filler), 413)
	}
	equal(t, "an endless token", endless(t, p.Env["ADDR"], "GET /mtl/", filler), 431)
	equal(t, "an endless cookie", endless(t, p.Env["ADDR"], "GET /dashboard HTTP/1.1\r\nCookie: ", filler), 431)

	admin := p.Bearer(session)
	admin.Post("/api/v1/links/batch", `{"links":`+strings.Repeat("[", 8_000_000)).Is(400).Has("32")
	admin.Post("/api/v1/links/batch", `{"links":[{"app":{"x":[{}`+strings.Repeat(",{}", 240_000)+`]}}]}`).Is(413).Has("4096")
	p.Env.Fails(t, "128 MiB", "link", "batch", "/dev/zero")
	p.Env.Fails(t, "32 MiB", "restore", "/dev/zero")
	p.Opens(admin.Issue(nil).URL)
}

func TestSlowClientsAndAPasswordFloodLeaveLinksWorking(t *testing.T) {
	p, session := startCapped(t)
	for i := range 400 {
		conn, err := net.Dial("tcp", p.Env["ADDR"])
		ok(t, err)
		defer conn.Close()
		_, err = io.WriteString(conn, []string{"GET /login HTTP/1.1\r\nHo", "POST /login HTTP/1.1\r\nHost: x\r\nContent-Length: 999\r\n\r\nna"}[i%2])
		ok(t, err)
	}
	var guessers sync.WaitGroup
	overflowing := make(chan struct{})
	overflowed := sync.OnceFunc(func() { close(overflowing) })
	for i := range 200 {
		guessers.Go(func() {
			reply, err := p.Try(http.MethodPost, "/login", url.Values{"name": {"admin"}, "password": {fmt.Sprint("guess", i)}})
			if err != nil || reply.Session() != "" {
				t.Errorf("a guess got %d, %v", reply.Status, err)
			} else if reply.Status == http.StatusServiceUnavailable {
				overflowed()
			}
		})
	}
	go func() {
		guessers.Wait()
		overflowed() // on a machine that hashes faster than the guesses arrive
	}()
	<-overflowing
	for range 20 {
		opensOnce(p.Client, p.Bearer(session).Issue(nil))
	}
	guessers.Wait()
}
