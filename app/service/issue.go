package service

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// An IssuedLink is a new link. Its token is shown this once: no store holds it.
type IssuedLink struct {
	ID      string `json:"id"`
	Subject string `json:"subject"`
	URL     string `json:"url"`
	Token   string `json:"token"`
	// ExpiresAt is nil for a permanent link.
	ExpiresAt *time.Time `json:"expires_at"`
}

// Issue makes one link.
func (s *Service) Issue(ctx context.Context, caller Caller, options LinkOptions) (IssuedLink, error) {
	issued, err := s.IssueBatch(ctx, caller, []LinkOptions{options})
	if rejection, ok := errors.AsType[*Error](err); ok {
		return IssuedLink{}, &Error{Code: rejection.Code, Message: rejection.Message, RetryAfter: rejection.RetryAfter}
	} else if err != nil {
		return IssuedLink{}, err
	}
	return issued[0], nil
}

// IssueBatch makes up to [MaxBatchLinks] links, in order. If an entry is bad, the [Error] names it and nothing is issued.
func (s *Service) IssueBatch(ctx context.Context, caller Caller, batch []LinkOptions) ([]IssuedLink, error) {
	drafts, err := s.draftBatch(ctx, caller, batch)
	if err != nil {
		return nil, err
	}
	return s.publish(ctx, caller, drafts)
}

// CheckBatch returns the error that [Service.IssueBatch] would find in the entries, and issues nothing.
func (s *Service) CheckBatch(ctx context.Context, caller Caller, batch []LinkOptions) error {
	drafts, err := s.draftBatch(ctx, caller, batch)
	if err == nil {
		_, err = s.mintAll(s.ring.Cached().Keys, drafts, domain.Home)
	}
	return err
}

// IssueToGroup makes one link for each member of the group that is not disabled.
func (s *Service) IssueToGroup(ctx context.Context, caller Caller, group string, options LinkOptions) ([]IssuedLink, error) {
	if err := caller.require(domain.RoleIssuer, "issue links to a group"); err != nil {
		return nil, err
	}
	if options.Subject != "" {
		return nil, reject(Invalid, "give a group or a subject, not both")
	}
	group = strings.TrimSpace(group)
	if err := cmp.Or(checkText("group", group), s.requireOwnUsers()); err != nil {
		return nil, err
	}
	var batch []LinkOptions
	for user, err := range s.members(ctx, group) {
		if err != nil {
			return nil, err
		}
		if !user.Disabled {
			options.Subject = user.Name
			batch = append(batch, options)
		}
		if len(batch) > MaxBatchLinks {
			break
		}
	}
	if len(batch) == 0 {
		return nil, reject(NotFound, "that group has no members")
	}
	drafts, err := s.draftBatch(ctx, caller, batch)
	if err != nil {
		return nil, err
	}
	for _, d := range drafts {
		d.link.Groups = []string{group}
	}
	return s.publish(ctx, caller, drafts)
}

func (s *Service) draftBatch(ctx context.Context, caller Caller, batch []LinkOptions) ([]*draft, error) {
	switch err := caller.requireAccount(); {
	case err != nil:
		return nil, err
	case len(batch) == 0:
		return nil, reject(Invalid, "a batch needs at least one link")
	case len(batch) > MaxBatchLinks:
		return nil, reject(TooLarge, "a batch holds at most %d links", MaxBatchLinks)
	}
	now, drafts, accounts := s.now(), make([]*draft, len(batch)), newAccountCache(s.findUser)
	for i := range batch {
		d, err := s.newDraft(caller, &batch[i], now)
		if err == nil {
			err = bindAccount(ctx, caller, &d.link, accounts)
		}
		if err == nil && d.link.Kind == domain.KindSigned {
			err = s.setClaims(d, &batch[i])
		}
		if err != nil {
			return nil, atEntry(i, err)
		}
		drafts[i] = d
	}
	return drafts, nil
}

// bindAccount ties the link to its subject's account, if the caller may issue for it.
func bindAccount(ctx context.Context, caller Caller, link *domain.Link, accounts *accountCache) error {
	user, err := caller.user, error(nil)
	if link.Owner != caller.key() {
		user, err = accounts.get(ctx, link.Owner)
	}
	found := err == nil
	if !found && !errors.Is(err, ports.ErrNotFound) {
		return err
	}
	if found {
		link.Owner = user.NameKey
	}
	// This comes first, so that the other answers tell nobody which accounts exist.
	if err := caller.requireFor(link.Owner, domain.RoleIssuer, "issue links for others"); err != nil {
		return err
	}
	switch {
	case !found && link.Audience == AudienceSignIn:
		return reject(NotFound, "no account has that name or address, and a sign-in link needs one")
	case !found:
		return nil
	case user.Disabled:
		return reject(Invalid, "that account is disabled")
	case slices.ContainsFunc(user.Roles, func(role string) bool { return !caller.HasRole(role) }):
		return reject(Forbidden, "that account holds a role that you lack")
	case link.Audience == AudienceSignIn:
		link.Subject = user.Name
	}
	link.Delegated = (link.Owner != caller.key() || caller.delegated) && !caller.HasRole(domain.RoleAdmin)
	link.Fingerprint = fingerprint(&user, link.Delegated)
	return nil
}
