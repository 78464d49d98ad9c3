package integration_test

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/integration/internal/forkstore"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
	"github.com/latchkey-kit/latchkey/ports"
)

// onBuiltInStores is [onEveryStore] without the fork's store, which keeps no ancestry.
func onBuiltInStores(t *testing.T, test func(t *testing.T, s *site.Site)) {
	for _, stores := range everyStore {
		t.Run(stores, func(t *testing.T) { test(t, site.Start(t, site.On(t, stores))) })
	}
}

func changeUser(s *site.Site, name string, change JSON) {
	s.T.Helper()
	s.Admin.Do(http.MethodPatch, "/api/v1/users/"+name, change).Is(200)
}

func verify(s *site.Site, link site.Link) site.Reply {
	s.T.Helper()
	return s.Admin.Post("/api/v1/verify", JSON{"token": link.Token})
}

func TestRevokingWithSessionsEndsWhatTheyMade(t *testing.T) {
	t.Parallel()
	onBuiltInStores(t, func(t *testing.T, s *site.Site) {
		s.Add(user{Name: "guest", Roles: []string{"issuer"}})
		for _, by := range []string{"label", "ids"} {
			first := s.Admin.Issue(JSON{"subject": "guest", "labels": []string{"guest"}, "ttl_seconds": 300})
			guest := s.Bearer(s.Opens(first.URL))
			lasting, action := guest.Issue(JSON{"max_uses": 0, "ttl_seconds": 365 * 86400}), guest.Issue(JSON{"audience": "approve"})
			guest.Post("/logout", nil)
			grandchild := s.Opens(lasting.URL)
			deeper, invitation := s.Bearer(grandchild).Issue(JSON{"kind": "compact"}), s.Bearer(grandchild).Invite(JSON{"email": "new@example.com"})

			which := JSON{"label": "guest", "ids": []string{first.ID}}[by]
			s.Admin.Post("/api/v1/links/revoke", JSON{by: which, "sessions": true}).Is(200)
			s.Refuses(lasting.URL, deeper.URL)
			complete(s.Client, invitation.Token, "newt").Is(404)
			equal(t, by+": the account of the lasting link's session", s.Whose(grandchild), "")
			verify(s, action).Has(`"ok":true`, `"issuer":"guest"`)
		}
	})
}

// maxAncestors is how many links the manual allows in a chain.
const maxAncestors = 16

func TestAChainOfLinksIsBounded(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	s.Add(withPassword(ann))
	session := logIn(s.Client, "ann", password).SignedIn()
	for range maxAncestors + 1 {
		session = s.Opens(s.Bearer(session).Issue(nil).URL)
	}
	s.Bearer(session).Post("/api/v1/links", JSON{}).Is(403).Has("sign in afresh")
	s.Bearer(session).Issue(JSON{"audience": "approve"})
}

func TestSelfLinksCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"SELF_LINKS": "off"})
	plain := s.Add(ann)
	plain.Post("/api/v1/links", JSON{}).Is(403)
	plain.Post("/api/v1/links", JSON{"audience": "approve"}).Is(403)
	plain.Post("/api/v1/links/batch", JSON{"links": []JSON{{}}}).Is(403)
	plain.Post("/api/duba/v1/memento", JSON{}).Is(403)
	s.Opens(s.Add(issuer).Issue(JSON{"subject": "ann"}).URL)
}

func TestAnIssuersLinksEndWithItsRight(t *testing.T) {
	t.Parallel()
	onBuiltInStores(t, func(t *testing.T, s *site.Site) {
		s.Add(ann)
		for name, change := range map[string][2]JSON{
			"disabled": {{"disabled": true}, {"disabled": false}},
			"demoted":  {{"roles": []string{}}, {"roles": []string{"issuer"}}},
		} {
			api := s.Add(user{Name: name, Roles: []string{"issuer"}})
			link, action := api.Issue(JSON{"subject": "ann", "max_uses": 0}), api.Issue(JSON{"subject": "ann", "audience": "approve", "max_uses": 0})
			session, invitation := s.Opens(link.URL), api.Invite(JSON{"email": "new@example.com"})
			for _, step := range change {
				changeUser(s, name, step)
				s.Refuses(link.URL)
				equal(t, name+": the account of its link's session", s.Whose(session), "")
				complete(s.Client, invitation.Token, "newt").Is(404)
				verify(s, action).Has(`"ok":true`)
			}
			s.Opens(s.As(name).Issue(JSON{"subject": "ann"}).URL)
		}
	})
}

func TestAnIssuersNewPasswordEndsOnlyItsInvitations(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	s.Add(ann)
	api := s.Add(issuer)
	link, invitation := api.Issue(JSON{"subject": "ann"}), api.Invite(JSON{"email": "new@example.com"})
	changeUser(s, "api", JSON{"password": password})
	complete(s.Client, invitation.Token, "newt").Is(404)
	s.Opens(link.URL)
}

func TestListingAndRevokingByIssuer(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(_ *testing.T, s *site.Site) {
		plain := s.Add(ann)
		theirs, others := s.Add(issuer).Issue(JSON{"subject": "ann"}), s.Admin.Issue(JSON{"subject": "ann"})
		s.Admin.Get("/api/v1/links?issuer=API").Has(theirs.ID).Lacks(others.ID)
		plain.Post("/api/v1/links/revoke", JSON{"issuer": "api"}).Is(403)
		s.Admin.Post("/api/v1/links/revoke", JSON{"issuer": "API"}).Is(200).Has(`"matched":1,`)
		s.Refuses(theirs.URL)
		s.Opens(others.URL)
	})
}

func TestRevokingSessionsOfEveryKind(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		s.Add(user{Name: "ann", Password: password, Roles: []string{"issuer"}})
		s.Add(user{Name: "bob"})
		for _, request := range []JSON{{"subject": "ANN"}, {"all": true}} {
			byPassword, byBasic := logIn(s.Client, "ann", password).SignedIn(), s.Basic("ann", password).Get("/bal/dashboard").SignedIn()
			own, forBob := s.Bearer(byPassword).Issue(nil), s.Bearer(byPassword).Issue(JSON{"subject": "bob"})
			sessions, forAnn, bobs := []string{byPassword, byBasic, s.SessionOf("ann")}, s.Admin.Issue(JSON{"subject": "ann"}), s.SessionOf("bob")

			s.Bearer(bobs).Post("/api/v1/sessions/revoke", request).Is(403)
			s.Admin.Post("/api/v1/sessions/revoke", request).Is(200)
			for _, session := range sessions {
				equal(t, fmt.Sprint(request, ": the account of an ended session"), s.Whose(session), "")
			}
			equal(t, "whether bob's session ended", s.Whose(bobs) == "", request["all"] == true)
			s.Refuses(own.URL)
			equal(t, "the account of a link that ann made", s.Whose(s.Opens(forBob.URL)), "bob")
			equal(t, "the account of a link made for ann", s.Whose(s.Opens(forAnn.URL)), "ann")
		}
		s.Admin = s.As("admin")
		s.Admin.Post("/api/v1/sessions/revoke", JSON{"subject": "anne"}).Is(404)
		s.Admin.Post("/api/v1/sessions/revoke", JSON{}).Is(400)
		s.Admin.Post("/api/v1/sessions/revoke", JSON{"subject": "ann", "all": true}).Is(400)
	})
}

func TestTheCommandAndTheConsoleEndSessions(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	s.Add(ann)
	for name, end := range map[string]func(){
		"a command for one": func() { s.Env.Run(t, "session", "revoke", "--subject", "ann") },
		"a command for all": func() { s.Env.Run(t, "session", "revoke", "--all") },
		"a button for one":  func() { s.Cookie(s.SessionOf("admin")).Post("/dashboard/sessions/end", url.Values{"subject": {"ann"}}) },
		"a button for all":  func() { s.Cookie(s.SessionOf("admin")).Post("/dashboard/sessions/end", url.Values{"all": {"true"}}) },
	} {
		session := s.SessionOf("ann")
		equal(t, "the account before "+name, s.Whose(session), "ann")
		end()
		equal(t, "the account after "+name, s.Whose(session), "")
	}
	s.Env.Fails(t, "exactly one", "session", "revoke")
}

func TestRevokingSaysHowManyLinksMatched(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	launch := func() {
		for range 2 {
			s.Admin.Issue(JSON{"labels": []string{"launch"}})
		}
		s.Opens(s.Admin.Issue(JSON{"labels": []string{"launch"}}).URL)
	}
	launch()
	s.Admin.Post("/api/v1/links/revoke", JSON{"label": "lanch"}).Is(200).Has(`"matched":0`, `"warning"`)
	s.Admin.Post("/api/v1/links/revoke", JSON{"label": "launch"}).Is(200).Has(`"matched":2`).Lacks(`"warning"`)

	launch()
	typo := s.Env.Try(t, "", "link", "revoke", "--label", "lanch")
	equal(t, "whether the typo succeeds, with a warning", !typo.Failed && strings.Contains(typo.Stderr, "no live link matched"), true)
	equal(t, "the answer", s.Env.Run(t, "link", "revoke", "--label", "launch"), "revoked: 2 live links matched")

	launch()
	console := s.Cookie(s.SessionOf("admin"))
	for label, answer := range map[string]string{"lanch": "No live link matched", "launch": "Revoked 2 live links"} {
		next := console.Post("/dashboard/links/revoke", url.Values{"by": {"label"}, "value": {label}}).Header.Get("Location")
		console.Get(next).Is(200).Has(answer)
	}
}

func TestARepeatedIDCountsOnce(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	plain := s.Add(ann)
	request := JSON{"ids": slices.Repeat([]string{plain.Issue(nil).ID, plain.Issue(nil).ID, plain.Issue(nil).ID}, 1000), "sessions": true}
	plain.Post("/api/v1/links/revoke", request).Is(200).Has(`"matched":3,`)
	plain.Post("/api/v1/links/revoke", request).Is(200).Has(`"matched":0,`)
	equal(t, "the events", strings.Count(s.Admin.Get("/api/v1/audit?action=link.revoked").Body, `"link.revoked"`), 3+1)
}

func TestAPlainAccountsRecordsAreBounded(t *testing.T) {
	t.Parallel()
	s := site.Start(t, Env{"RATE_LIMIT": "off"})
	plain, batch := s.Add(ann), make([]JSON, 1000)
	for i := range batch {
		batch[i] = JSON{"audience": fmt.Sprint("fresh", i), "supersede": true}
	}
	plain.Post("/api/v1/links/batch", JSON{"links": batch}).Is(201)
	plain.Post("/api/v1/links", JSON{"audience": "one more", "supersede": true}).Is(429).Has("in a year")
	plain.Issue(batch[0])

	s = site.Start(t, nil)
	heavy, bytes := JSON{"labels": []string{}}, 0
	for i := range 16 {
		heavy["labels"] = append(heavy["labels"].([]string), fmt.Sprintf("%0200d", i))
	}
	for plain = s.Add(ann); plain.Post("/api/v1/links", heavy).Status == 201; {
		bytes += 16 * 200
	}
	equal(t, fmt.Sprintf("whether %d bytes of labels are some, and within the bound", bytes), bytes > 0 && bytes <= 300<<10, true)
}

func TestAPromotionEndsAMementosLink(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(_ *testing.T, s *site.Site) {
		s.Add(issuer)
		link := s.As("api").Post("/api/duba/v1/memento", JSON{}).Is(200).Field("magicLink")
		s.Opens(link)
		changeUser(s, "api", JSON{"roles": []string{"issuer", "editor"}})
		s.Refuses(link)
	})
}

type countedRevocations struct {
	ports.Revocations
	reads *atomic.Int32
}

func (c countedRevocations) Epochs(ctx context.Context, scopes []string) ([]domain.Epoch, error) {
	c.reads.Add(1)
	return c.Revocations.Epochs(ctx, scopes)
}

func TestADeepSessionIsCheckedInOneRead(t *testing.T) {
	t.Parallel()
	store, reads := memory.New(clock.System{}, memory.Options{}).Ports(), &atomic.Int32{}
	store.Revocations = countedRevocations{store.Revocations, reads}
	s := site.Start(t, Env{"STORE": "counted"}, app.WithStore("counted", store))
	session := s.SessionOf("admin")
	for range 8 {
		session = s.Opens(s.Bearer(session).Issue(nil).URL)
	}
	reads.Store(0)
	s.Cookie(session).Get("/auth/check").Is(200)
	equal(t, "reads of revocations", reads.Load(), 1)
}

func TestAForksStoreIsToldWhatItLacks(t *testing.T) {
	t.Parallel()
	s := site.StartOnFork(t, nil)
	report := fmt.Sprint(app.Diagnose(t.Context(), s.Env.Config(t), app.WithStore("fork", forkstore.New(s.Clock))))
	for _, field := range []string{"Ancestry", "EmailProof"} {
		s.Log.Await(t, "WARN.*store fork may not keep the new field "+field)
		equal(t, "whether the doctor names "+field, strings.Contains(report, field), true)
	}
	equal(t, "whether a built-in store is warned of", strings.Contains(site.Start(t, nil).Log.String(), "may not keep"), false)
}

func TestASweptLinksSessionsCanStillBeRevoked(t *testing.T) {
	t.Parallel()
	onBuiltInStores(t, func(t *testing.T, s *site.Site) {
		s.Add(ann)
		first := s.Admin.Issue(JSON{"subject": "ann", "ttl_seconds": 300})
		lasting := s.Bearer(s.Opens(first.URL)).Issue(JSON{"max_uses": 0, "ttl_seconds": 365 * 86400})
		s.Wait(time.Hour)
		ok(t, s.App.Service.Sweep(t.Context()))
		session := s.Opens(lasting.URL)
		s.Admin.Post("/api/v1/links/revoke", JSON{"ids": []string{first.ID}, "sessions": true}).Is(200).Has(`"matched":0`)
		s.Refuses(lasting.URL)
		equal(t, "the account of the lasting link's session", s.Whose(session), "")
	})
}

func TestARevokedNameCanStillRegister(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	invitation := s.Admin.Invite(JSON{"email": "new@example.com"})
	s.Admin.Post("/api/v1/links/revoke", JSON{"subject": "newt", "sessions": true}).Is(200)
	equal(t, "the new session's account", s.Whose(complete(s.Client, invitation.Token, "newt").Is(201).Session()), "newt")
}
