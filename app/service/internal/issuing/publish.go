package issuing

import (
	"context"
	"slices"
	"strings"

	"github.com/latchkey-kit/latchkey/app/service/internal/audit"
	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/limits"
	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/app/service/internal/tokens"
	"github.com/latchkey-kit/latchkey/app/service/internal/tries"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

// publish turns drafts of any kind into stored links and their tokens.
func (i *Issuer) publish(ctx context.Context, by *caller.Caller, drafts []*draft, from *source) ([]Issued, error) {
	ring, err := from.ring(ctx)
	if err != nil {
		return nil, err
	}
	// Minting is the last step that can reject an entry, so it precedes every write.
	issued, err := i.mintAll(ring.Keys, drafts, domain.Home)
	if err != nil {
		return nil, err
	}
	if err := from.charge(ctx, weigh(by, drafts)); err != nil {
		return nil, err
	}
	epoch, err := from.epoch(ctx, drafts)
	if err == nil && slices.ContainsFunc(drafts, func(d *draft) bool { return policy.GivesAccess(&d.link) }) {
		err = from.recheck(ctx)
	}
	if err != nil {
		return nil, err
	}
	return i.store(ctx, by, ring.Keys, drafts, issued, epoch)
}

// store keeps links that were minted for home, and mints them again if another store has to take them.
func (i *Issuer) store(ctx context.Context, by *caller.Caller, keys *domain.KeySet, drafts []*draft, issued []Issued, epoch domain.Epoch) ([]Issued, error) {
	err := i.Placer.Place(ctx, func(keeper domain.Keeper) (err error) {
		if current, _ := domain.KeeperOf(issued[0].ID); current != keeper {
			if issued, err = i.mintAll(keys, drafts, keeper); err != nil {
				return err
			}
		}
		return i.Links.Create(ctx, recordsOf(drafts, epoch))
	})
	if err != nil {
		return nil, err
	}
	for _, d := range drafts {
		event := by.LinkEvent(domain.ActionLinkIssued, &d.link)
		if len(d.link.Roles) > 0 {
			event.Detail = "roles: " + strings.Join(d.link.Roles, ",")
		}
		i.Audit.Record(ctx, event, audit.Expiry(d.link.ExpiresAt))
	}
	return issued, nil
}

func (i *Issuer) publishOne(ctx context.Context, by *caller.Caller, d *draft) (Issued, error) {
	issued, err := i.publish(ctx, by, []*draft{d}, i.newSource(by))
	if err != nil {
		return Issued{}, err
	}
	return issued[0], nil
}

func recordsOf(drafts []*draft, epoch domain.Epoch) []domain.Link {
	records := make([]domain.Link, 0, len(drafts))
	for _, d := range drafts {
		d.link.Epoch = epoch
		if records = append(records, d.link); d.code != nil {
			records = append(records, tries.RecordFor(&d.link))
		}
	}
	return records
}

// weigh counts an ordinary account's link once more for each KiB of text, so that its limit bounds bytes too.
func weigh(by *caller.Caller, drafts []*draft) (links int) {
	if by.HasRole(domain.RoleIssuer) {
		return len(drafts)
	}
	for _, d := range drafts {
		link := &d.link
		texts := slices.Concat(link.Labels, link.ExpiresOn, link.Ancestry, []string{link.Subject, link.Audience, d.target})
		links += 1 + len(strings.Join(texts, " "))/1024
	}
	return links
}

func (i *Issuer) charge(ctx context.Context, by *caller.Caller, links int) error {
	return i.Limiter.Charge(ctx, links, i.quotas(by)...)
}

func (i *Issuer) quotas(by *caller.Caller) []limits.Quota {
	if by.Operator {
		return nil
	}
	perAccount := i.PerAccount
	if by.HasRole(domain.RoleIssuer) {
		perAccount = i.PerIssuer
	}
	return []limits.Quota{perAccount.On("links for this account", by.Key()), i.PerClient.On("links from this address", limits.Client(by.Client))}
}

// epochFor carries out supersede, and returns an epoch that no revocation so far outranks.
func (i *Issuer) epochFor(ctx context.Context, by *caller.Caller, drafts []*draft) (domain.Epoch, error) {
	var scopes, superseded []string
	ended := map[string]bool{}
	for _, d := range slices.Backward(drafts) {
		scope := policy.AudienceScope(&d.link)
		d.link.Revoked = ended[scope] // by a later entry of this batch
		if d.supersede && !ended[scope] {
			ended[scope], superseded = true, append(superseded, scope)
		}
		scopes = append(scopes, slices.DeleteFunc(policy.LinkScopes(&d.link), isOfOneLink)...)
		scopes = append(scopes, policy.FormerNameScope(d.link.Owner)) // by which a list tells it from a deleted namesake's
	}
	if len(superseded) > 0 {
		if err := i.Revocations.ChargeNew(ctx, by, superseded); err != nil {
			return 0, err
		}
		return i.Revocations.Revoke(ctx, superseded...)
	}
	slices.Sort(scopes)
	return i.Revocations.Latest(ctx, slices.Compact(scopes))
}

// isOfOneLink picks out a link's own scope, which a new link cannot have been revoked by.
func isOfOneLink(scope string) bool { return strings.HasPrefix(scope, policy.ScopeLink) }

// mintAll gives each draft a fresh id with that keeper, and makes its token.
func (i *Issuer) mintAll(keys *domain.KeySet, drafts []*draft, keeper domain.Keeper) ([]Issued, error) {
	key, err := keys.SigningKey(drafts[0].link.CreatedAt)
	if err != nil {
		return nil, err
	}
	issued := make([]Issued, len(drafts))
	for n, d := range drafts {
		d.link.ID, d.link.KeyID = domain.NewID(keeper), key.ID
		token, url, err := i.mint(keys, d)
		if err != nil {
			return nil, reject.AtEntry(n, invalidToken(err))
		}
		issued[n] = Issued{Link: &d.link, URL: url, Token: token, mailURL: url}
		if d.provesAddress {
			issued[n].mailURL = i.Site.Portal + "/r/" + tokens.MintMailedInvitation(&d.link)
		}
	}
	return issued, nil
}

func (i *Issuer) mint(keys *domain.KeySet, d *draft) (token, url string, err error) {
	switch link := &d.link; link.Kind {
	case domain.KindCompact:
		link.ReturnTo = d.target // the token has no room for it
		token, err = keys.SignCompact(link.ID, link.ExpiresAt, link.CreatedAt)
		return token, i.Site.Base + "/login/magic/" + token, err
	case domain.KindHandoff:
		token, err = tokens.MintHandoff(keys, link, d.target)
		return token, i.Site.Base + "/mtl/" + token, err
	case domain.KindInvitation:
		token = tokens.MintInvitation(link)
		return token, i.Site.Portal + "/r/" + token, nil
	default:
		return i.mintSigned(keys, d)
	}
}

func (i *Issuer) mintSigned(keys *domain.KeySet, d *draft) (token, url string, err error) {
	d.claims.ID = d.link.ID
	if d.code != nil {
		d.link.ReturnTo = d.target // the code comes without the token
		tokens.TagMailed(&d.claims, i.Ring.Cached().Attempts)
		if err := d.code.Attach(keys, &d.link); err != nil {
			return "", "", err
		}
	}
	if token, err = keys.Sign(d.claims, d.encrypt, d.link.CreatedAt); err != nil {
		return "", "", err
	}
	url, err = domain.AddToURL(d.url, domain.DefaultParam, token)
	return token, url, err
}
