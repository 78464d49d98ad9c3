package main

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/ports"
)

type inbox chan ports.Mail

func (i inbox) Send(_ context.Context, mail ports.Mail) error {
	i <- mail
	return nil
}

type asBrowser struct{ http.RoundTripper }

func (b asBrowser) RoundTrip(r *http.Request) (*http.Response, error) {
	r.Header.Set("Accept", "text/html")
	return b.RoundTripper.RoundTrip(r)
}

func TestSignInByEmail(t *testing.T) {
	gin.SetMode(gin.ReleaseMode)
	server, mails, cfg := httptest.NewUnstartedServer(nil), make(inbox, 1), config.Default()
	cfg.BaseURL, cfg.DataDir = "http://"+server.Listener.Addr().String()+"/auth", t.TempDir()
	latchkey, err := app.New(t.Context(), cfg, app.WithDirectory(users), app.WithMailer(mails), app.WithLogger(slog.New(slog.DiscardHandler)))
	if err != nil {
		t.Fatal(err)
	}
	defer latchkey.Close()
	server.Config.Handler = routes(latchkey)
	server.Start()
	defer server.Close()
	for email, drafts := range map[string]string{"ann@example.com": "No drafts", "bob@example.com": "need the editor role"} {
		jar, _ := cookiejar.New(nil)
		browser := &http.Client{Jar: jar, Transport: asBrowser{server.Client().Transport}}
		shows(t, browser, server.URL, nil, `name="return_to" value="/"`)
		shows(t, browser, cfg.BaseURL+"/login/email", url.Values{"email": {email}, "return_to": {"/"}}, "Check your email")
		shows(t, browser, regexp.MustCompile(`http\S+`).FindString((<-mails).Text), nil, "Hello, "+email)
		shows(t, browser, server.URL+"/drafts", nil, drafts)
	}
}

// shows gets the address or, if there is a form, posts to it.
func shows(t *testing.T, browser *http.Client, address string, form url.Values, want string) {
	t.Helper()
	send := func(address string) (*http.Response, error) { return browser.Get(address) }
	if form != nil {
		send = func(address string) (*http.Response, error) { return browser.PostForm(address, form) }
	}
	response, err := send(address)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if page, _ := io.ReadAll(response.Body); !strings.Contains(string(page), want) {
		t.Fatalf("want %q in %s", want, page)
	}
}
