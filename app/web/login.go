package web

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/latchkey-kit/latchkey/app/service"
)

type loginPage struct {
	ReturnTo, Error, Notice string
	CanMail, WithPassword   bool
}

func (s *Server) showLogin(x *exchange) error {
	query := x.r.URL.Query()
	page := loginPage{ReturnTo: s.allowedTarget(query.Get("return_to")), CanMail: s.service.CanMail()}
	switch {
	case query.Get("error") == "password":
		page.Error, page.WithPassword = "The name or the password is wrong.", true
	case query.Has("error") && page.CanMail:
		page.Error = "That link does not work. It may have been used, or have expired. Get a new one below."
	case query.Has("error"):
		page.Error = "That link does not work. It may have been used, or have expired. Ask whoever sent it for a new one, or use your password."
	case query.Has("logout"):
		page.Notice = "You are signed out."
	}
	return s.render(x, http.StatusOK, "login", page)
}

func (s *Server) submitPassword(x *exchange) error {
	form, err := x.form()
	if err != nil {
		return err
	}
	credentials := service.Credentials{Name: cmp.Or(form.Get("name"), form.Get("username")), Password: []byte(form.Get("password")), Client: x.client}
	target := cmp.Or(form.Get("return_to"), x.query("return_to"))
	signIn, err := s.service.SignInWithPassword(x.ctx, credentials, target)
	if isSignedOut(err) {
		return x.redirect(s.loginPath(url.Values{"error": {"password"}}, target))
	}
	return s.enter(x, signIn, err)
}

func (s *Server) askForMail(x *exchange, email, target string) error {
	browser, err := s.service.MailSignIn(x.ctx, service.MailRequest{Email: email, ReturnTo: target, Browser: x.cookie(askedCookie), Client: x.client})
	if err == nil {
		s.setCookie(x, askedCookie, browser)
	}
	return err
}

func (s *Server) submitEmail(x *exchange) error {
	form, err := x.form()
	if err != nil {
		return err
	}
	target := form.Get("return_to")
	if err := s.askForMail(x, form.Get("email"), target); err != nil {
		return s.renderRejection(x, err, "login", func(message string) any {
			return loginPage{ReturnTo: s.allowedTarget(target), Error: message, CanMail: s.service.CanMail()}
		})
	}
	return x.redirect(s.path + "/login/code")
}

func (s *Server) showCode(x *exchange) error {
	if x.cookie(askedCookie) == "" {
		return x.redirect(s.path + "/login")
	}
	return s.render(x, http.StatusOK, "code", "")
}

func (s *Server) submitCode(x *exchange) error {
	form, err := x.form()
	if err != nil {
		return err
	}
	signIn, err := s.service.SignInWithCode(x.ctx, x.cookie(askedCookie), form.Get("code"), x.client)
	if err != nil {
		return s.renderRejection(x, err, "code", func(message string) any { return message })
	}
	return s.enter(x, signIn, nil)
}

func (s *Server) mailSignIn(x *exchange) error {
	request, err := readJSON[struct {
		Email    string `json:"email"`
		ReturnTo string `json:"return_to"`
	}](x, maxForm)
	if err != nil {
		return err
	}
	return x.acknowledge(http.StatusAccepted, s.askForMail(x, request.Email, request.ReturnTo))
}

func (s *Server) codeSignIn(x *exchange) error {
	request, err := readJSON[struct {
		Code string `json:"code"`
	}](x, maxForm)
	if err != nil {
		return err
	}
	signIn, err := s.service.SignInWithCode(x.ctx, x.cookie(askedCookie), request.Code, x.client)
	return s.enterByJSON(x, http.StatusOK, signIn, err)
}

func (s *Server) enterByJSON(x *exchange, status int, signIn service.SignIn, err error) error {
	if err == nil {
		s.beginSession(x, signIn)
	}
	return answer(x, status, map[string]string{"subject": signIn.Account, "location": signIn.Location}, err)
}

// showLogout only asks: another site can make a browser send a GET.
func (s *Server) showLogout(x *exchange) error { return s.render(x, http.StatusOK, "logout", nil) }

func (s *Server) submitLogout(x *exchange) error {
	for _, session := range []string{x.cookie(sessionCookie), x.bearer()} {
		if err := s.service.SignOut(x.ctx, session, x.client); err != nil {
			return err
		}
	}
	s.setCookie(x, sessionCookie, "")
	if x.cookie(basicCookie) != "" {
		s.setCookie(x, basicCookie, basicSignedOut)
	}
	return x.redirect(s.path + "/login?logout")
}
