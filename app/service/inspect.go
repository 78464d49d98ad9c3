package service

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"slices"

	"github.com/latchkey-kit/latchkey/domain"
)

// An Inspection is what opening a token would come to.
type Inspection struct {
	// Reason is [domain.OK] if the token would open. Its audience and bindings are not held against it.
	Reason  domain.Reason `json:"reason"`
	Subject string        `json:"subject,omitempty"`
	// Claims are set for an authentic signed token, and Link if there is a record.
	Claims *domain.Claims `json:"claims,omitempty"`
	Link   *LinkInfo      `json:"link,omitempty"`
}

var bindingReasons = []domain.Reason{domain.PathMismatch, domain.HostMismatch, domain.UserAgentMismatch, domain.IPMismatch}

// Inspect checks a token of that kind. It spends nothing and leaves no trace.
func (s *Service) Inspect(ctx context.Context, caller Caller, kind domain.Kind, token string) (Inspection, error) {
	if err := caller.require(domain.RoleAdmin, "inspect tokens"); err != nil {
		return Inspection{}, err
	}
	p := s.newPass(kind, netip.Addr{})
	err := s.decodeUnbound(ctx, p, token)
	if err == nil {
		err = s.admit(ctx, p)
	}
	reason, refused := reasonOf(err)
	if err != nil && !refused {
		return Inspection{}, err
	}
	inspection := Inspection{Reason: cmp.Or(reason, domain.OK), Subject: cmp.Or(p.link.Subject, p.link.Owner)}
	if p.claims.Subject != "" {
		inspection.Claims = &p.claims
	}
	if !p.recorded {
		return inspection, nil
	}
	state, err := s.stateOf(ctx, &p.link, newAccountCache(s.userNamed))
	inspection.Link = new(describeLink(&p.link, state))
	return inspection, err
}

func (s *Service) decodeUnbound(ctx context.Context, p *pass, token string) error {
	switch p.link.Kind {
	case domain.KindInvitation:
		return s.decodeInvitation(ctx, p, token)
	case domain.KindSigned:
		err := s.decodeSigned(ctx, p, token, domain.Policy{}, domain.Request{})
		if reason, _ := errors.AsType[domain.Reason](err); !slices.Contains(bindingReasons, reason) {
			return err
		}
		if p.foreign = p.link.ID == ""; p.foreign {
			return nil
		}
		return s.loadRecord(ctx, p, p.link.ID)
	}
	return s.decode(ctx, p, &Visit{Kind: p.link.Kind, Token: token})
}
