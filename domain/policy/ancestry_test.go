package policy_test

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

// The scopes are stored, so these tests spell them out.

func TestWhatALinkInherits(t *testing.T) {
	own := domain.Link{Owner: "ann", Issuer: "ann", Audience: policy.AudienceSignIn}
	action := domain.Link{Owner: "ann", Issuer: "ann", Audience: "approve"}
	grant := domain.Link{Owner: "ann", Issuer: "api", Audience: policy.AudienceSignIn, Delegated: true}
	guest := &domain.Session{Owner: "ann", Via: domain.KindSigned, LinkID: "id", Labels: []string{"guest"}, Ancestry: []string{"granted/api"}}
	for _, c := range []struct {
		rule    string
		link    domain.Link
		session *domain.Session
		want    []string
	}{
		{"nothing without a session", own, nil, nil},
		{"nothing from a password", own, &domain.Session{Owner: "ann"}, nil},
		{"nor from Basic Auth", own, &domain.Session{Owner: "ann", Via: domain.KindBasicAuth}, nil},
		{"all that would end a link's session", own, guest, []string{"granted/api", "sessions/label/guest", "sessions/link/id", "sessions/subject/ann"}},
		{"an action link inherits nothing", action, guest, nil},
		{"a grant depends on its issuer holding the account's roles", grant, nil, []string{"granted/api\neditor"}},
	} {
		if got, err := policy.Ancestry(&c.link, c.session, []string{"editor"}); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, %v", c.rule, got, err)
		}
	}
}

func TestAncestryIsRefusedAndNeverDropped(t *testing.T) {
	session := domain.Session{Owner: "ann"}
	for n := 0; ; n++ {
		link := domain.Link{ID: strconv.Itoa(n), Kind: domain.KindSigned, Owner: "ann", Issuer: "ann", Audience: policy.AudienceSignIn}
		var err error
		if link.Ancestry, err = policy.Ancestry(&link, &session, nil); n > 16 {
			if !errors.Is(err, policy.ErrChainTooLong) {
				t.Fatalf("link %d: got %v", n, err)
			}
			return
		}
		if err != nil || n > 0 && !slices.Contains(policy.LinkScopes(&link), "sessions/link/0") {
			t.Fatalf("link %d: got %q, %v", n, link.Ancestry, err)
		}
		session = policy.NewSession(&link, ann, 0)
	}
}

func TestWhatAChangeOfAccountEnds(t *testing.T) {
	api, root := account("api", domain.RoleIssuer), account("api", domain.RoleAdmin)
	off := changed(api, func(u *domain.User) { u.Disabled = true })
	for _, c := range []struct {
		rule          string
		before, after *domain.User
		want          []string
	}{
		{"a password ends no grant", api, changed(api, func(u *domain.User) { u.PasswordHash = "new" }), nil},
		{"disabling an issuer", api, off, []string{"granted/api"}},
		{"enabling one, in case the disabling was cut short", off, api, []string{"granted/api"}},
		{"disabling a plain account needs no scope", ann, disabled, nil},
		{"losing the role", api, account("api"), []string{"granted/api", "delegated/api"}},
		{"an admin who stays an issuer", root, api, []string{"granted/api", "delegated/api"}},
		{"an issuer who becomes an admin", api, root, []string{"delegated/api"}},
		{"losing another role", account("api", "editor", domain.RoleIssuer), api, []string{"granted/api\neditor", "delegated/api"}},
		{"a new address", ann, moved, []string{"delegated/ann", "mailed/ann", policy.MoveScope(moved)}},
	} {
		if got := policy.EndedBy(c.before, c.after); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q", c.rule, got)
		}
	}
}

func TestAncestryIsBoundedInBytesToo(t *testing.T) {
	link := domain.Link{Owner: "ann", Issuer: "ann", Audience: policy.AudienceSignIn}
	session := domain.Session{Owner: "ann", Via: domain.KindSigned}
	for labels, want := range map[int]error{16: nil, 32: policy.ErrChainTooLong} {
		session.Labels = nil
		for i := range labels {
			session.Labels = append(session.Labels, fmt.Sprintf("%0254d", i))
		}
		if _, err := policy.Ancestry(&link, &session, nil); !errors.Is(err, want) {
			t.Errorf("%d long labels: got %v", labels, err)
		}
	}
}
