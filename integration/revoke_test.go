package integration_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

func TestRevocation(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		s.Add(user{Name: "ann", Email: "ann@example.com", Groups: []string{"staff"}})
		s.Add(user{Name: "bob"})
		for _, by := range []string{"ids", "subject", "group", "label", "all"} {
			for _, endSessions := range []bool{false, true} {
				issue := func(kind string) site.Link {
					return s.Admin.Issue(JSON{"subject": "ann", "kind": kind, "max_uses": 2, "labels": []string{"spring"}})
				}
				var links []site.Link
				var ids []string
				for _, kind := range recordedKinds {
					links = append(links, issue(kind))
					ids = append(ids, links[len(links)-1].ID)
				}
				session, bystander := s.Opens(links[0].URL), s.Admin.Issue(JSON{"subject": "bob"})

				which := JSON{"ids": ids, "subject": " ANN@example.com", "group": "staff", "label": "spring", "all": true}[by]
				s.Admin.Post("/api/v1/links/revoke", JSON{by: which, "sessions": endSessions}).Is(200)
				s.Admin = s.As("admin")

				for _, link := range links {
					s.Refuses(link.URL)
					s.Admin.Get("/api/v1/links?state=revoked&label=spring").Has(link.ID).Lacks(link.Token)
				}
				equal(t, by+": the reason", lastReason(s.Admin), "revoked")
				equal(t, by+": whether the session ended", s.Whose(session) == "", endSessions)
				equal(t, by+": whether another's link is refused", s.Get(bystander.URL).IsRefusal(), by == "all")
				// The clock stands still, so only their order tells the revocation from the next link.
				equal(t, by+": a later link's account", s.Whose(s.Opens(issue("signed").URL)), "ann")
			}
			s.Wait(time.Minute)
		}
	})
}

func TestRevocationNeedsOneSoundSelector(t *testing.T) {
	t.Parallel()
	s := site.Start(t, nil)
	link := s.Admin.Issue(nil)
	for _, request := range []JSON{{}, {"all": false}, {"all": true, "label": "x"}, {"ids": []string{}}, {"lable": "x"}} {
		s.Admin.Post("/api/v1/links/revoke", request).Is(400)
	}
	s.Admin.Post("/api/v1/links/revoke", JSON{"ids": []string{link.ID, "unknown"}}).Is(404).Has("ids[1]")
	s.Add(ann).Do(http.MethodDelete, "/api/v1/links/"+link.ID, nil).Is(404)
	s.Opens(link.URL)
}

func TestSupersedeAndEvents(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(_ *testing.T, s *site.Site) {
		earlier, otherAction := s.Admin.Issue(JSON{"kind": "compact"}), s.Admin.Issue(JSON{"audience": "approve"})
		later := s.Admin.Issue(JSON{"supersede": true})
		s.Refuses(earlier.URL)
		s.Opens(later.URL)
		s.Admin.Post("/api/v1/verify", JSON{"token": otherAction.Token}).Has(`"ok":true`)

		waiting, other := s.Admin.Issue(JSON{"expires_on": []string{"paid", "shipped"}}), s.Admin.Issue(JSON{"expires_on": []string{"paid"}})
		s.Admin.Post("/api/v1/events", JSON{"name": "shipped"}).Is(200)
		s.Refuses(waiting.URL)
		s.Opens(other.URL)
		s.Opens(s.Admin.Issue(JSON{"expires_on": []string{"shipped"}}).URL)
	})
}

func TestBatches(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		for _, name := range []string{"ann", "bob", "eve"} {
			s.Add(user{Name: name, Groups: []string{"staff"}})
		}
		s.Admin.Do(http.MethodPatch, "/api/v1/users/eve", JSON{"disabled": true}).Is(200)
		entry := func(subject string) JSON {
			return JSON{"subject": subject, "confirm": false, "labels": []string{"batch"}}
		}
		for _, bad := range []JSON{entry("nobody"), entry("eve"), entry(""), {"subject": "ann", "max_use": 1}, {"subject": "ann", "max_uses": "1"}, nil} {
			reply := s.Admin.Post("/api/v1/links/batch", JSON{"links": []JSON{entry("ann"), bad}}).Has("links[1]")
			equal(t, "the class of the status", reply.Status/100, 4)
		}
		s.Admin.Post("/api/v1/links/batch", JSON{"links": []JSON{entry("ann")}, "max_uses": 1}).Is(400)
		s.Admin.Get("/api/v1/links?label=batch").Has(`"links":[]`)

		for _, request := range []JSON{{"links": []JSON{entry("ann"), entry("BOB")}}, {"group": "staff", "confirm": false}} {
			var batch struct{ Links []site.Link }
			s.Admin.Post("/api/v1/links/batch", request).Is(201).Into(&batch)
			var accounts []string
			for _, link := range batch.Links {
				accounts = append(accounts, s.Whose(s.Opens(link.URL)))
			}
			equal(t, "accounts", fmt.Sprint(accounts), "[ann bob]")
		}
	})
}

func TestListsArePaged(t *testing.T) {
	t.Parallel()
	onEveryStore(t, func(t *testing.T, s *site.Site) {
		for i := range 9 {
			if link := s.Admin.Issue(JSON{"labels": []string{"paged"}}); i%3 == 0 {
				s.Opens(link.URL)
			}
		}
		seen := map[string]bool{}
		for cursor, pages := "", 0; pages == 0 || cursor != ""; pages++ {
			var page struct {
				Links []site.Link
				Next  string
			}
			s.Admin.Get("/api/v1/links?label=paged&state=active&limit=4&cursor=" + cursor).Is(200).Into(&page)
			for _, link := range page.Links {
				equal(t, "whether a link was listed before", seen[link.ID], false)
				seen[link.ID] = true
			}
			cursor = page.Next
		}
		equal(t, "active links", len(seen), 6)
		for _, query := range []string{"cursor=junk", "limit=0", "limit=1001", "limit=x", "state=gone", "subject=%00", "subject=%ff"} {
			s.Admin.Get("/api/v1/links?" + query).Is(400)
		}
	})
}
