// Package issuing makes links of every kind. A request becomes a draft once it has passed
// every check, and drafts of any kind are published in the same way.
package issuing

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/access"
	"github.com/latchkey-kit/latchkey/app/service/internal/audit"
	"github.com/latchkey-kit/latchkey/app/service/internal/bulk"
	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/directory"
	"github.com/latchkey-kit/latchkey/app/service/internal/keyring"
	"github.com/latchkey-kit/latchkey/app/service/internal/limits"
	"github.com/latchkey-kit/latchkey/app/service/internal/mailing"
	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/app/service/internal/site"
	"github.com/latchkey-kit/latchkey/app/service/internal/text"
	"github.com/latchkey-kit/latchkey/app/service/internal/tokens"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/ports"
)

// An Issuer makes links.
type Issuer struct {
	Links       ports.Links
	Placer      ports.Placer
	Gatherer    Gatherer
	Ring        *keyring.Ring
	Revocations *access.Revocations
	Directory   *directory.Directory
	Mail        *mailing.Sender
	Site        *site.Site
	Audit       *audit.Log
	Now         func() time.Time

	// TTLs holds each kind's default lifetime.
	TTLs             map[domain.Kind]time.Duration
	InvitationWindow time.Duration
	// IssuersOnly stops accounts without the issuer role from issuing at all.
	IssuersOnly bool
	// SignUpLinks lets an account that signed up issue for itself, as any other may.
	SignUpLinks bool

	Limiter *limits.Limiter
	// The limits on links: by an account without the issuer role, by one with it, and from one client.
	PerAccount, PerIssuer, PerClient limits.Limit
}

// An Issued link is a record with its token, which no store holds.
type Issued struct {
	*domain.Link
	URL, Token string
	// mailURL is what an invitation's mail holds.
	mailURL string
}

// Issue makes links, in order. If a request is bad, the error names it and nothing is issued.
func (i *Issuer) Issue(ctx context.Context, by *caller.Caller, requests []Request) ([]Issued, error) {
	from := i.newSource(by)
	from.mayGather = len(requests) == 1
	defer from.release(ctx)
	drafts, err := i.draftAll(ctx, by, requests, from)
	if err != nil {
		return nil, err
	}
	return i.publish(ctx, by, drafts, from)
}

// Check returns the error that [Issuer.Issue] would find in the requests, and issues nothing.
func (i *Issuer) Check(ctx context.Context, by *caller.Caller, requests []Request) error {
	drafts, err := i.draftAll(ctx, by, requests, i.newSource(by))
	if err == nil {
		_, err = i.mintAll(i.Ring.Cached().Keys, drafts, domain.Home)
	}
	return err
}

// IssueToGroup makes one link for each member of the group that is not disabled.
func (i *Issuer) IssueToGroup(ctx context.Context, by *caller.Caller, group string, request Request) ([]Issued, error) {
	if err := by.Require(domain.RoleIssuer, "issue links to a group"); err != nil {
		return nil, err
	}
	if request.Link.Subject != "" {
		return nil, reject.Invalid.Errorf("give a group or a subject, not both")
	}
	group = strings.TrimSpace(group)
	if err := cmp.Or(text.Check("group", group), i.Directory.RequireOwn()); err != nil {
		return nil, err
	}
	request.Link.Groups = []string{group}
	var requests []Request
	for member, err := range i.Directory.Members(ctx, group) {
		if err != nil {
			return nil, err
		}
		if !member.Disabled {
			request.Link.Subject = member.Name
			requests = append(requests, request)
		}
		if len(requests) > bulk.MaxBatch {
			break
		}
	}
	if len(requests) == 0 {
		return nil, reject.NotFound.Errorf("that group has no members")
	}
	return i.Issue(ctx, by, requests)
}

// IssueMailed makes the link of a sign-in mail, with its code.
func (i *Issuer) IssueMailed(ctx context.Context, account *domain.User, target string, code *tokens.Code, client netip.Addr) (Issued, error) {
	return i.issueMailed(ctx, account.Name, policy.Fingerprint(new(policy.AfterProof(*account)), true), target, code, client)
}

// IssueSignUp is [Issuer.IssueMailed] for an account that is not stored until the link is used.
func (i *Issuer) IssueSignUp(ctx context.Context, account *domain.User, target string, code *tokens.Code, client netip.Addr) (Issued, error) {
	return i.issueMailed(ctx, account.Name, 0, target, code, client)
}

func (i *Issuer) issueMailed(ctx context.Context, name string, fingerprint uint64, target string, code *tokens.Code, client netip.Addr) (Issued, error) {
	by := caller.Operator(client)
	request := Request{Link: domain.Link{Subject: name, ReturnTo: target, Confirm: true}}
	d, err := i.newDraft(by, &request, i.Now())
	if err != nil {
		return Issued{}, err
	}
	// Delegated, so that a change of address ends what was sent to the old one.
	d.link.Delegated, d.link.Fingerprint, d.code = true, fingerprint, code
	if err := i.setClaims(d, &request); err != nil {
		return Issued{}, err
	}
	return i.publishOne(ctx, by, d)
}

// admit checks who asks, and for how many.
func (i *Issuer) admit(by *caller.Caller, requests []Request) error {
	switch err := by.RequireAccount(); {
	case err != nil:
		return err
	case (i.IssuersOnly || by.User.SignedUp && !i.SignUpLinks) && !by.HasRole(domain.RoleIssuer):
		return by.Require(domain.RoleIssuer, "issue links here")
	case len(requests) == 0:
		return reject.Invalid.Errorf("a batch needs at least one link")
	case len(requests) > bulk.MaxBatch:
		return reject.TooLarge.Errorf("a batch holds at most %d links", bulk.MaxBatch)
	}
	return nil
}

func (i *Issuer) draftAll(ctx context.Context, by *caller.Caller, requests []Request, from *source) ([]*draft, error) {
	if err := i.admit(by, requests); err != nil {
		return nil, err
	}
	now, drafts := i.Now(), make([]*draft, len(requests))
	for n := range requests {
		d, err := i.newDraft(by, &requests[n], now)
		if err == nil {
			err = from.gather(ctx, d)
		}
		if err == nil {
			err = bindAccount(ctx, by, &d.link, from.accounts)
		}
		if err == nil && d.link.Kind == domain.KindSigned {
			err = i.setClaims(d, &requests[n])
		}
		if err != nil {
			return nil, reject.AtEntry(n, err)
		}
		drafts[n] = d
	}
	return drafts, nil
}

// bindAccount ties the link to its subject's account, if the caller may issue for it.
func bindAccount(ctx context.Context, by *caller.Caller, link *domain.Link, accounts *directory.Directory) (err error) {
	account := by.User
	if link.Owner != by.Key() {
		account, err = accounts.ByKey(ctx, link.Owner)
	}
	found := err == nil
	if !found && !errors.Is(err, ports.ErrNotFound) {
		return err
	}
	if found {
		link.Owner = account.NameKey
	}
	// This comes first, so that the other answers tell nobody which accounts exist.
	if err := by.RequireFor(link.Owner, domain.RoleIssuer, "issue links for others"); err != nil {
		return err
	}
	switch signsIn := link.Audience == policy.AudienceSignIn; {
	case !found && signsIn:
		return reject.NotFound.Errorf("no account has that name or address, and a sign-in link needs one")
	case !found:
		return nil
	case account.Disabled:
		return reject.Invalid.Errorf("that account is disabled")
	case signsIn:
		link.Subject = account.Name
	}
	if link.Delegated, err = by.MayIssueFor(&account); err != nil {
		return reject.Forbidden.Errorf("that account holds a role that you lack")
	}
	link.Fingerprint = policy.Fingerprint(&account, link.Delegated)
	return inherit(link, by, account.Roles)
}
