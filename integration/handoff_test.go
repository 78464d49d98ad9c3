package integration_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

const awkwardMemento = `{"note":"<script>alert(1)</script>","name":{"last":"Müller-Größe"},"id":9223372036854775807,"sum":1.10,"list":[null,{}]}`

func TestHandoff(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		api := s.Add(issuer)
		made := api.Post("/api/duba/v1/memento", awkwardMemento).Is(200)
		memento, link := made.Field("memento"), made.Field("magicLink")
		token, rest, _ := strings.Cut(strings.TrimPrefix(link, "/mtl/"), "/")
		equal(t, "what follows the token", rest, "forms/duba?m="+memento)

		var session string
		for _, form := range []string{link, "/mtl/" + token + "?m=" + memento, "/mtl/" + token + "/admin?m=" + memento} {
			session = s.Get(form).To("/forms/duba?m=" + memento).SignedIn()
		}
		s.Get("/mtl/" + token).To("/forms/duba")
		visitor := s.Cookie(session)
		equal(t, "the memento", visitor.Get("/api/v1/memento?m="+memento).Is(200).Body, awkwardMemento)
		visitor.Get("/forms/duba?m="+memento).Is(200).Lacks("<script").
			Has("&lt;script&gt;alert(1)&lt;/script&gt;", "<dt>name.last</dt><dd>Müller-Größe", "9223372036854775807", "1.10", "<dt>list[1]</dt><dd>{}")
		visitor.Post("/api/duba/v1/memento", JSON{}).Is(403)
		visitor.Post("/api/v1/links", nil).Is(403)
		visitor.Get("/api/v1/session").Has(`"subject":"api"`, `"roles":[]`)
		s.Get("/api/v1/memento?m=" + memento).Is(401)

		for _, revocation := range []JSON{{"subject": "api"}, {"all": true}} {
			link := api.Post("/api/duba/v1/memento", JSON{}).Field("magicLink")
			s.Opens(link)
			s.Admin.Post("/api/v1/links/revoke", revocation).Is(200)
			s.Refuses(link)
		}
	})
}

func TestHandoffAndMementoLifetimes(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	made := s.Admin.Post("/api/duba/v1/memento", `{"a": 1}`)
	s.Wait(time.Hour)
	s.Refuses(made.Field("magicLink"))
	s.Wait(7*24*time.Hour - time.Hour - time.Second)
	object, err := s.App.Service.ReadMemento(t.Context(), service.Operator(), made.Field("memento"))
	ok(t, err)
	equal(t, "the memento", string(object), `{"a":1}`)
	s.Wait(time.Second)
	s.Admin.Get("/api/v1/memento?m=" + made.Field("memento")).Is(400).Has("expired")
}

func TestProducts(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"PRODUCTS": "duba=/duba/Form?lang=de,v1=/one"})
	made := s.Admin.Post("/api/duba/v1/memento", JSON{}).Is(200)
	s.Get(made.Field("magicLink")).To("/duba/Form?lang=de&m=" + made.Field("memento"))
	s.Admin.Post("/api/v1/v1/memento", JSON{}).Is(200)
	s.Admin.Post("/api/other/v1/memento", JSON{}).Is(404)
	for _, body := range []string{"", "[]", "null", `{"a":`, `{"a":1}{}`, "{\"a\":\"\xff\"}"} {
		s.Admin.Post("/api/duba/v1/memento", body).Is(400)
	}
	s.Admin.Post("/api/duba/v1/memento", JSON{"text": strings.Repeat("x", 6000)}).Is(413).Has("8000")
}

func TestBasicAuthLink(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		s.Add(withPassword(ann))
		for _, stranger := range []site.Client{s.Client, s.Basic("ann", "wrong")} {
			reply := stranger.Get("/bal/app").Is(401)
			equal(t, "whether it challenges", strings.HasPrefix(reply.Header.Get("WWW-Authenticate"), "Basic ") && reply.Session() == "", true)
		}
		browser := s.Basic("ann", password).WithJar()
		first := browser.Get("/bal").To(s.Base + "/").SignedIn()
		second := browser.Get("/bal/a%2Fb/c/?x=%2B+&y=%&&z").To(s.Base + "/a%2Fb/c/?x=%2B+&y=%&&z").SignedIn()
		equal(t, "the accounts of the two sessions", s.Whose(first)+"/"+s.Whose(second), "/ann")
		equal(t, "the session of a HEAD", browser.Do(http.MethodHead, "/bal/app", nil).Session(), "")

		browser.Post("/logout", nil).To("/login?logout")
		browser.Get("/api/v1/session").Is(401)
		browser.Get("/dashboard").To("/login")
		browser.Get("/bal/app").Is(401)
		browser.Get("/bal/app").SignedIn()
	})
}
