package web

import (
	"net/url"

	"github.com/latchkey-kit/latchkey/domain"
)

func (s *Server) keysSection() section {
	return section{"keys", "/dashboard/keys", func(x *exchange, page *consolePage) (err error) {
		page.Items, err = s.service.ListKeys(x.ctx, x.caller)
		return err
	}}
}

func (s *Server) showKeys(x *exchange) error { return s.show(x, s.keysSection()) }

func (s *Server) submitKeyChange(x *exchange) error {
	return s.submit(x, s.keysSection(), func(form url.Values) (_ outcome, err error) {
		switch form.Get("change") {
		case "rotate":
			_, err = s.service.RotateKey(x.ctx, x.caller, domain.Algorithm(form.Get("alg")))
		case "promote":
			err = s.service.PromoteKey(x.ctx, x.caller, form.Get("kid"))
		case "retire":
			err = s.service.RetireKey(x.ctx, x.caller, form.Get("kid"))
		default:
			err = invalid("change must be rotate, promote or retire")
		}
		return outcome{notice: form.Get("change")}, err
	})
}

func (s *Server) showAudit(x *exchange) error {
	return s.show(x, section{"audit", "/dashboard/audit", listOf(s.events)})
}

func (s *Server) showStores(x *exchange) error {
	return s.show(x, section{"stores", "/dashboard/stores", func(x *exchange, page *consolePage) error {
		page.Items = s.options.Health()
		return needsRole(x.caller, domain.RoleAdmin)
	}})
}
