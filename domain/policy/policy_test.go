package policy_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

var noon = time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)

func account(name string, roles ...string) *domain.User {
	return &domain.User{NameKey: name, EmailKey: name + "@example.com", PasswordHash: "hash", Roles: roles, CreatedAt: noon}
}

func changed(user *domain.User, change func(*domain.User)) *domain.User {
	after := *user
	change(&after)
	return &after
}

var (
	ann          = account("ann")
	promoted     = changed(ann, func(u *domain.User) { u.Roles = []string{domain.RoleAdmin} })
	moved        = changed(ann, func(u *domain.User) { u.EmailKey = "new@example.com" })
	withPassword = changed(ann, func(u *domain.User) { u.PasswordHash = "another" })
	disabled     = changed(ann, func(u *domain.User) { u.Disabled = true })
	reset        = changed(ann, func(u *domain.User) { u.ResetAt = noon.Add(time.Minute) })
)

func TestWhoMayIssueForWhom(t *testing.T) {
	issuer, admin := *account("api", domain.RoleIssuer), *account("root", domain.RoleAdmin)
	for _, c := range []struct {
		rule      string
		caller    policy.Caller
		subject   *domain.User
		delegated bool
		want      error
	}{
		{"a visitor may not", policy.Caller{}, ann, false, policy.ErrSignedOut},
		{"an account may for itself", policy.Caller{User: *ann}, ann, false, nil},
		{"but not for another", policy.Caller{User: *ann}, account("bob"), false, policy.ErrLacksRole},
		{"an issuer may, and the link is delegated", policy.Caller{User: issuer}, ann, true, nil},
		{"as is one made in a session that an issuer opened", policy.Caller{User: *ann, Delegated: true}, ann, true, nil},
		{"nobody may for a role that they lack", policy.Caller{User: issuer}, account("ed", "editor"), false, policy.ErrOutranked},
		{"an admin holds every role", policy.Caller{User: admin}, account("ed", "editor"), false, nil},
		{"as does the operator", policy.Caller{Operator: true}, &admin, false, nil},
		{"a hand-off session may not, even an admin's", policy.Caller{User: admin, Handoff: true}, &admin, false, policy.ErrHandoff},
	} {
		if delegated, err := c.caller.MayIssueFor(c.subject); !errors.Is(err, c.want) || delegated != c.delegated {
			t.Errorf("%s: got %v, %v", c.rule, delegated, err)
		}
	}
}

func TestAHandoffKeepsOnlyTheAppsOwnRoles(t *testing.T) {
	caller := policy.Caller{User: *account("root", domain.RoleAdmin, "editor", domain.RoleIssuer), Handoff: true}
	if !slices.Equal(caller.Roles(), []string{"editor"}) || !caller.HasRole("editor") || caller.HasRole("reviewer") {
		t.Errorf("got %v", caller.Roles())
	}
}

func TestWhenALinkAllowsAUse(t *testing.T) {
	for _, c := range []struct {
		rule string
		link domain.Link
		want error
	}{
		{"with a use left", domain.Link{MaxUses: 2, Uses: 1}, nil},
		{"not once it is used up", domain.Link{MaxUses: 2, Uses: 2}, domain.Replayed},
		{"not from its expiry on", domain.Link{ExpiresAt: noon}, domain.TokenExpired},
		{"while an invitation has not been opened", domain.Link{Window: time.Hour}, nil},
		{"within its window", domain.Link{Window: time.Hour, StartedAt: noon.Add(1 - time.Hour)}, nil},
		{"not after its window", domain.Link{Window: time.Hour, StartedAt: noon.Add(-time.Hour)}, policy.ErrWindowClosed},
	} {
		if err := policy.CheckUse(&c.link, noon); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", c.rule, err)
		}
	}
}

func TestWhenALinkHolds(t *testing.T) {
	own := domain.Link{Audience: policy.AudienceSignIn, Epoch: 5, Fingerprint: policy.Fingerprint(ann, false)}
	delegated := domain.Link{Audience: policy.AudienceSignIn, Delegated: true, Fingerprint: policy.Fingerprint(ann, true)}
	action := domain.Link{Audience: "approve", CreatedAt: noon}
	for _, c := range []struct {
		rule    string
		link    domain.Link
		latest  domain.Epoch
		account *domain.User
		want    error
	}{
		{"a revocation from before it is harmless", own, 5, ann, nil},
		{"a later one ends it", own, 6, ann, domain.Revoked},
		{"a sign-in link needs its account", own, 0, nil, domain.UnknownUser},
		{"which must not be disabled", own, 0, disabled, domain.UnknownUser},
		{"nor have been", own, 0, reset, domain.Revoked},
		{"a new password ends it", own, 0, withPassword, domain.Revoked},
		{"a promotion does not end an account's own", own, 0, promoted, nil},
		{"but ends a delegated one", delegated, 0, promoted, domain.Revoked},
		{"as does a new address", delegated, 0, moved, domain.Revoked},
		{"an action link needs no account", action, 0, nil, nil},
		{"it lives beside one that came later", action, 0, ann, nil},
		{"until that is disabled", action, 0, disabled, domain.UnknownUser},
		{"or reset", action, 0, reset, domain.Revoked},
	} {
		if err := policy.CheckLink(&c.link, c.latest, c.account); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", c.rule, err)
		}
	}
}

func TestWhoseAccountALinkDependsOn(t *testing.T) {
	for _, c := range []struct {
		rule  string
		link  domain.Link
		key   string
		bound bool
	}{
		{"a sign-in link: its owner's", domain.Link{Owner: "ann", Issuer: "api", Audience: policy.AudienceSignIn}, "ann", true},
		{"an action link: any that its subject gets", domain.Link{Owner: "ann", Audience: "approve"}, "ann", false},
		{"an invitation: its inviter's", domain.Link{Kind: domain.KindInvitation, Owner: "ann", Issuer: "api", Fingerprint: 1}, "api", true},
		{"the operator's invitation: none", domain.Link{Kind: domain.KindInvitation, Owner: "ann"}, "", false},
	} {
		if key, bound := policy.AccountOf(&c.link); key != c.key || bound != c.bound {
			t.Errorf("%s: got %q, %v", c.rule, key, bound)
		}
	}
}

func TestWhenATokenMintedElsewhereHolds(t *testing.T) {
	at := func(d time.Duration) domain.Epoch { return domain.Epoch(noon.Add(d).UnixMicro()) }
	for _, c := range []struct {
		rule, audience string
		latest         domain.Epoch
		account        *domain.User
		want           error
	}{
		{"a revocation in an earlier second is harmless", "approve", at(-time.Microsecond), nil, nil},
		{"one in the same second ends it", "approve", at(0), nil, domain.Revoked},
		{"signing in needs an account", policy.AudienceSignIn, 0, nil, domain.UnknownUser},
		{"a disabled account ends any", "approve", 0, disabled, domain.UnknownUser},
		{"as does a later reset", policy.AudienceSignIn, 0, reset, domain.Revoked},
	} {
		claims := domain.Claims{Audience: c.audience, IssuedAt: noon.Unix()}
		if err := policy.CheckMinted(&claims, c.latest, c.account); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", c.rule, err)
		}
	}
}

func TestWhenASessionHolds(t *testing.T) {
	borrowed, mailed := domain.Link{Delegated: true, Issuer: "api"}, domain.Link{Delegated: true}
	for _, c := range []struct {
		rule             string
		link             domain.Link
		latest           domain.Epoch
		account          *domain.User
		holds, delegated bool
	}{
		{"a revocation from before its link is harmless", domain.Link{Epoch: 5}, 5, ann, true, false},
		{"a later one ends it", domain.Link{Epoch: 5}, 6, ann, false, false},
		{"as does a new password", domain.Link{}, 0, withPassword, false, false},
		{"or disabling", domain.Link{}, 0, disabled, false, false},
		{"an issuer's link opens a delegated session", borrowed, 0, ann, true, true},
		{"which a promotion ends", borrowed, 0, promoted, false, false},
		{"a mailed link opens the account's own", mailed, 0, promoted, true, false},
	} {
		session := policy.NewSession(&c.link, ann, 0)
		if caller, holds := policy.CheckSession(&session, c.latest, c.account); holds != c.holds || caller.Delegated != c.delegated {
			t.Errorf("%s: got %+v, %v", c.rule, caller, holds)
		}
	}
}

// Stores hold these values, so they can never change.
func TestStoredForms(t *testing.T) {
	for delegated, want := range map[bool]uint64{false: 11845993875618543105, true: 8569777261217834239} {
		if got := policy.Fingerprint(account("ann", "editor", "issuer"), delegated); got != want {
			t.Errorf("the fingerprint, delegated %v: got %d", delegated, got)
		}
	}
	link := domain.Link{
		ID: "L", Kind: domain.KindSigned, Owner: "ann", Audience: "signin", KeyID: "K",
		Labels: []string{"x"}, Groups: []string{"staff"}, ExpiresOn: []string{"paid"},
	}
	session := policy.NewSession(&link, ann, 0)
	session.SecretHash = []byte("0123456789abcdefghijklmnopqrstuv")
	for want, got := range map[string][]string{
		"all subject/ann audience/ann\nsignin key/K label/x group/staff event/paid link/L deleted/8d8ff4f1fed779da69b414273562d322": policy.LinkScopes(&link),
		"all subject/ann audience/ann\n key/ unrecorded unrecorded/ann deleted/8d8ff4f1fed779da69b414273562d322":                    policy.LinkScopes(&domain.Link{Owner: "ann"}),
		"session/MDEyMzQ1Njc4OWFiY2RlZmdo signout/ signout/ann sessions/all sessions/subject/ann " +
			"sessions/label/x sessions/group/staff sessions/link/L": policy.SessionScopes(&session),
		"session/ signout/ signout/ann": policy.SessionScopes(&domain.Session{Owner: "ann", Via: domain.KindBasicAuth}),
	} {
		if strings.Join(got, " ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
