package web

import (
	"net/url"

	"github.com/latchkey-kit/latchkey/app/service"
)

func (s *Server) sessionsSection() section {
	return section{"sessions", "/dashboard/sessions", listOf(s.sessions)}
}

func (s *Server) showSessions(x *exchange) error { return s.show(x, s.sessionsSection()) }

func (s *Server) submitSessionEnd(x *exchange) error {
	return s.submit(x, s.sessionsSection(), func(form url.Values) (outcome, error) {
		return outcome{notice: "ended"}, s.service.EndSession(x.ctx, x.caller, form.Get("id"))
	})
}

func (s *Server) usersSection() section { return section{"users", "/dashboard/users", listOf(s.users)} }

func (s *Server) showUsers(x *exchange) error {
	if name := x.query("name"); name != "" {
		return x.redirect(s.path + s.userSection(name).path)
	}
	return s.show(x, s.usersSection())
}

func (s *Server) submitNewUser(x *exchange) error {
	return s.submit(x, s.usersSection(), func(form url.Values) (outcome, error) {
		_, err := s.service.CreateUser(x.ctx, x.caller, service.NewUser{
			Name: form.Get("name"), Email: form.Get("email"), Password: form.Get("password"),
			Roles: commaList(form.Get("roles")), Groups: commaList(form.Get("groups")),
		})
		return outcome{notice: "created"}, err
	})
}

func (s *Server) userSection(name string) section {
	return section{"user", "/dashboard/users/" + url.PathEscape(name), func(x *exchange, page *consolePage) (err error) {
		page.Items, err = s.service.GetUser(x.ctx, x.caller, name)
		return err
	}}
}

func (s *Server) showUser(x *exchange) error { return s.show(x, s.userSection(x.param("name"))) }

// submitUserChange changes only what the form has fields for.
func (s *Server) submitUserChange(x *exchange) error {
	return s.submit(x, s.userSection(x.param("name")), func(form url.Values) (outcome, error) {
		var change service.UserChange
		if form.Has("email") {
			change.Email = new(form.Get("email"))
		}
		if form.Has("password") {
			change.Password = new(form.Get("password"))
		}
		if form.Has("roles") {
			change.Roles = new(commaList(form.Get("roles")))
		}
		if form.Has("groups") {
			change.Groups = new(commaList(form.Get("groups")))
		}
		if form.Has("disabled") {
			change.Disabled = new(form.Get("disabled") == "true")
		}
		_, err := s.service.ChangeUser(x.ctx, x.caller, x.param("name"), change)
		return outcome{notice: "saved"}, err
	})
}
