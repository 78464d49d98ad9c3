package web

import (
	"net/http"

	"github.com/latchkey-kit/latchkey/app/service"
)

func (s *Server) describeSession(x *exchange) error {
	return x.json(http.StatusOK, struct {
		Subject string   `json:"subject"`
		Email   string   `json:"email"`
		Roles   []string `json:"roles"`
	}{x.caller.Name(), x.caller.Email(), x.caller.Roles()})
}

func (s *Server) sessions(x *exchange) func(service.Page) ([]service.SessionInfo, string, error) {
	return func(page service.Page) ([]service.SessionInfo, string, error) {
		return s.service.ListSessions(x.ctx, x.caller, x.query("subject"), page)
	}
}

func (s *Server) listSessions(x *exchange) error { return answerPage(x, "sessions", s.sessions(x)) }

func (s *Server) endSession(x *exchange) error {
	return x.acknowledge(http.StatusNoContent, s.service.EndSession(x.ctx, x.caller, x.param("id")))
}

func (s *Server) createUser(x *exchange) error {
	spec, err := readJSON[service.NewUser](x, maxBody)
	if err != nil {
		return err
	}
	user, err := s.service.CreateUser(x.ctx, x.caller, spec)
	return answer(x, http.StatusCreated, user, err)
}

func (s *Server) users(x *exchange) func(service.Page) ([]service.UserInfo, string, error) {
	return func(page service.Page) ([]service.UserInfo, string, error) {
		return s.service.ListUsers(x.ctx, x.caller, x.query("group"), page)
	}
}

func (s *Server) listUsers(x *exchange) error { return answerPage(x, "users", s.users(x)) }

func (s *Server) getUser(x *exchange) error {
	user, err := s.service.GetUser(x.ctx, x.caller, x.param("name"))
	return answer(x, http.StatusOK, user, err)
}

func (s *Server) changeUser(x *exchange) error {
	change, err := readJSON[service.UserChange](x, maxBody)
	if err != nil {
		return err
	}
	user, err := s.service.ChangeUser(x.ctx, x.caller, x.param("name"), change)
	return answer(x, http.StatusOK, user, err)
}
