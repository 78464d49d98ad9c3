package porttest

import (
	"slices"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

func linksList(t *trial) {
	t.linkList(ports.LinkQuery{}).holds(t)

	kinds := []domain.Kind{domain.KindSigned, domain.KindCompact, domain.KindInvitation}
	var links []domain.Link
	for i := range 24 {
		link := newLink(1)
		link.Owner, link.Kind = numbered("owner", i%2), kinds[i%3]
		link.Labels = []string{numbered("label", i%4), numbered("label", i%5)}
		link.CreatedAt = ticksAgo(shuffledAge(i))
		links = append(links, link)
	}
	for _, key := range awkwardKeys {
		link := newLink(1)
		link.Owner, link.Labels = key, []string{key}
		links = append(links, link)
	}
	links[0].ExpiresAt, links[1].CreatedAt = time.Time{}, farFuture
	t.createLinks(links...)
	t.ok("Spend", t.Links.Spend(t.ctx, links[2].ID, 1))
	t.ok("Revoke", t.Links.Revoke(t.ctx, links[3].ID))
	t.ok("Start", errorOf(t.Links.Start(t.ctx, links[4].ID)))
	links[2].Uses, links[3].Revoked, links[4].StartedAt = 1, true, origin
	t.clock.set(expiry)

	queries := []ports.LinkQuery{{Owner: "nobody"}, {Label: "label"}, {Kind: domain.KindHandoff}}
	for _, owner := range []string{"", numbered("owner", 0)} {
		for _, kind := range []domain.Kind{"", domain.KindSigned} {
			for _, label := range []string{"", numbered("label", 2)} {
				queries = append(queries, ports.LinkQuery{Owner: owner, Kind: kind, Label: label})
			}
		}
	}
	for _, key := range awkwardKeys {
		queries = append(queries, ports.LinkQuery{Owner: key}, ports.LinkQuery{Label: key})
	}
	for _, query := range queries {
		t.linkList(query).holds(t, those(links, func(link domain.Link) bool {
			return (query.Owner == "" || query.Owner == link.Owner) &&
				(query.Kind == "" || query.Kind == link.Kind) &&
				(query.Label == "" || slices.Contains(link.Labels, query.Label))
		})...)
	}
}

func linksPaging(t *trial) {
	links := make([]domain.Link, 30)
	for i := range links {
		links[i] = newLink(1)
		links[i].CreatedAt = ticksAgo(shuffledAge(i))
		links[i].Labels = []string{numbered("label", i%3)}
		if i%2 == 0 {
			links[i].ExpiresAt = time.Time{}
		}
	}
	t.createLinks(links...)
	everyone, owned := t.linkList(ports.LinkQuery{}), t.linkList(ports.LinkQuery{Owner: "owner"})
	everyone.pagesThrough(t, links)
	owned.pagesThrough(t, links)
	label := numbered("label", 0)
	t.linkList(ports.LinkQuery{Label: label}).pagesThrough(t, those(links, func(link domain.Link) bool {
		return link.Labels[0] == label
	}))
	everyone.refusesBadCursor(t)
	owned.refusesBadCursor(t)

	permanent := those(links, func(link domain.Link) bool { return link.ExpiresAt.IsZero() })
	for _, list := range []listing[domain.Link]{everyone, owned} {
		list.survives(t, permanent, func(step int, _ []domain.Link) {
			newest, tied := newLink(1), newLink(1)
			newest.CreatedAt, tied.CreatedAt = t.clock.Now(), ticksAgo(shuffledAge(step))
			newest.ExpiresAt, tied.ExpiresAt = t.clock.Now().Add(lifetime), t.clock.Now().Add(lifetime)
			t.createLinks(newest, tied)
			if step%3 == 2 {
				t.clock.set(newest.KeepUntil().Add(tick))
				if t.Sweeper != nil {
					t.sweep()
				}
			}
		})
	}
}
