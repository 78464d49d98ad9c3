package web

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
)

func (s *Server) linksSection() section {
	return section{"links", "/dashboard", listOf(func(x *exchange) func(service.Page) ([]service.LinkInfo, string, error) {
		return s.linksMatching(x, x.linkFilter())
	})}
}

func (s *Server) showLinks(x *exchange) error {
	if x.caller.IsHandoff() {
		return s.render(x, http.StatusOK, "handoff", nil)
	}
	return s.show(x, s.linksSection())
}

func (s *Server) submitLink(x *exchange) error {
	return s.submit(x, s.linksSection(), func(form url.Values) (outcome, error) {
		options, err := linkOptionsOf(form)
		if err != nil {
			return outcome{}, err
		}
		if group := form.Get("group"); group != "" {
			issued, err := s.service.IssueToGroup(x.ctx, x.caller, group, options)
			return outcome{issued: issued}, err
		}
		link, err := s.service.Issue(x.ctx, x.caller, options)
		return issuedOne(link, err)
	})
}

func issuedOne(link service.IssuedLink, err error) (outcome, error) {
	if err != nil {
		return outcome{}, err
	}
	return outcome{issued: []service.IssuedLink{link}}, nil
}

func linkOptionsOf(form url.Values) (service.LinkOptions, error) {
	o := service.LinkOptions{
		Subject: strings.TrimSpace(form.Get("subject")), Kind: domain.Kind(form.Get("kind")),
		Permanent: form.Get("ttl_seconds") == "permanent", Confirm: new(form.Has("confirm")), Supersede: form.Has("supersede"),
		ReturnTo: strings.TrimSpace(form.Get("return_to")), Labels: commaList(form.Get("labels")), ExpiresOn: commaList(form.Get("expires_on")),
		Audience: strings.TrimSpace(form.Get("audience")), URL: strings.TrimSpace(form.Get("url")), Encrypt: form.Has("encrypt"),
		Bind: service.Bindings{IP: strings.TrimSpace(form.Get("ip"))},
	}
	var usesErr, startErr, ttlErr error
	o.MaxUses, usesErr = optionalNumber(form, "max_uses")
	o.NotBefore, startErr = parseTime("not_before", form.Get("not_before"))
	if !o.Permanent {
		var ttl *int
		if ttl, ttlErr = optionalNumber(form, "ttl_seconds"); ttl != nil {
			o.TTLSeconds = new(int64(*ttl))
		}
	}
	return o, cmp.Or(usesErr, startErr, ttlErr)
}

// submitBasicLink only puts a URL together, once the password in it is known to work.
func (s *Server) submitBasicLink(x *exchange) error {
	return s.submit(x, s.linksSection(), func(form url.Values) (outcome, error) {
		target := cmp.Or(strings.TrimSpace(form.Get("target")), s.path+"/dashboard")
		location, err := s.service.Redirect(target)
		if err != nil || !strings.HasPrefix(location, "/") {
			return outcome{}, invalid("the target must be a plain local path that is not itself a link")
		}
		if x.caller.IsHandoff() {
			return outcome{}, needsRole(x.caller, domain.RoleIssuer)
		}
		account, err := s.service.AuthenticateBasic(x.ctx, service.Credentials{Name: form.Get("name"), Password: []byte(form.Get("password")), Client: x.client})
		if isSignedOut(err) {
			err = invalid("%s", err) // the console's own session is fine
		}
		credentials := url.UserPassword(account.Name(), form.Get("password")).String()
		return issuedOne(service.IssuedLink{Subject: account.Name(), URL: strings.Replace(s.origin, "://", "://"+credentials+"@", 1) + s.path + "/bal" + location}, err)
	})
}

func (s *Server) submitRevocation(x *exchange) error {
	return s.submit(x, s.linksSection(), func(form url.Values) (outcome, error) {
		revocation, value := service.Revocation{IDs: form["id"], Sessions: form.Has("sessions")}, form.Get("value")
		switch form.Get("by") {
		case "event":
			return outcome{notice: "fired"}, s.service.FireEvent(x.ctx, x.caller, value)
		case "subject":
			revocation.Subject = value
		case "group":
			revocation.Group = value
		case "label":
			revocation.Label = value
		case "all":
			revocation.All = true
		}
		return outcome{notice: "revoked"}, s.service.Revoke(x.ctx, x.caller, revocation)
	})
}

func (s *Server) invitationsSection() section {
	list := listOf(s.invitations)
	return section{"invitations", "/dashboard/invitations", func(x *exchange, page *consolePage) error {
		return cmp.Or(needsRole(x.caller, domain.RoleIssuer), list(x, page))
	}}
}

func (s *Server) showInvitations(x *exchange) error { return s.show(x, s.invitationsSection()) }

func (s *Server) submitInvite(x *exchange) error {
	return s.submit(x, s.invitationsSection(), func(form url.Values) (outcome, error) {
		uses, err := optionalNumber(form, "max_uses")
		if err != nil {
			return outcome{}, err
		}
		made, err := s.service.Invite(x.ctx, x.caller, service.InviteOptions{Email: form.Get("email"), MaxUses: uses, Groups: commaList(form.Get("groups"))})
		return issuedOne(service.IssuedLink{Subject: form.Get("email"), URL: made.URL, ExpiresAt: &made.ExpiresAt}, err)
	})
}

func (s *Server) submitInviteRevocation(x *exchange) error {
	return s.submit(x, s.invitationsSection(), func(form url.Values) (outcome, error) {
		return outcome{notice: "revoked"}, s.service.Revoke(x.ctx, x.caller, service.Revocation{IDs: form["id"]})
	})
}
