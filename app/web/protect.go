package web

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/latchkey-kit/latchkey/app/service"
)

type callerKey struct{}

// CallerFrom returns who is signed in, behind [Server.RequireSession], [Server.RequireRole] or [Server.Protect].
// It takes the request's context or the *gin.Context. Elsewhere it returns a caller that may do nothing.
func CallerFrom(ctx context.Context) service.Caller {
	if c, ok := ctx.(*gin.Context); ok && c.Request != nil {
		ctx = c.Request.Context()
	}
	caller, _ := ctx.Value(callerKey{}).(service.Caller)
	return caller
}

// RequireSession is Gin middleware that lets signed-in visitors through. It sends other
// browsers to the login page and back, gives other clients 401, and refuses cross-site posts.
func (s *Server) RequireSession() gin.HandlerFunc { return s.guard() }

// RequireRole is [Server.RequireSession] for visitors who hold the role. Others get 403.
func (s *Server) RequireRole(role string) gin.HandlerFunc { return s.guard(role) }

func (s *Server) guard(roles ...string) gin.HandlerFunc {
	return func(c *gin.Context) {
		if admitted := s.admit(c.Writer, c.Request, roles); admitted != nil {
			c.Request = admitted
		} else {
			c.Abort()
		}
	}
}

// Protect is [Server.RequireSession] for any handler. The visitor must hold all of the roles.
func (s *Server) Protect(next http.Handler, roles ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if admitted := s.admit(w, r, roles); admitted != nil {
			next.ServeHTTP(w, admitted)
		}
	})
}

// admit returns the request with its caller, or answers it and returns nil.
func (s *Server) admit(w http.ResponseWriter, r *http.Request, roles []string) *http.Request {
	x := s.newExchange(w, r, asJSON)
	if wantsPage(r) {
		x.style = asPage
	}
	caller, err := s.identifyVisitor(x)
	if s.sameSite.Check(r) != nil {
		err = errCrossSite
	}
	for _, role := range roles {
		err = cmp.Or(err, needsRole(caller, role))
	}
	if err == nil {
		return r.WithContext(context.WithValue(x.ctx, callerKey{}, caller))
	}
	if s.setHeaders(w.Header()); isSignedOut(err) && x.style == asPage {
		_ = s.sendToLogin(x)
	} else {
		s.fail(x, err)
	}
	return nil
}

// forwardAuth tells a reverse proxy who is signed in.
func (s *Server) forwardAuth(x *exchange) error {
	caller, err := s.identifyVisitor(x)
	if isSignedOut(err) && x.query("redirect") == "1" {
		return x.redirect(s.origin + s.loginPath(nil, s.proxiedTarget(x.r.Header)))
	} else if err != nil {
		return err
	}
	// All three are always set, so that a proxy that copies them overwrites any that a client forged.
	h := x.w.Header()
	h["X-Auth-User"], h["X-Auth-Email"], h["X-Auth-Roles"] = []string{caller.Name()}, []string{caller.Email()}, []string{strings.Join(caller.Roles(), ",")}
	x.w.WriteHeader(http.StatusOK)
	return nil
}

// proxiedTarget returns the page that the visitor asked the proxy for. The headers need
// no trust: they only choose among the targets that the redirect policy allows.
func (s *Server) proxiedTarget(h http.Header) string {
	uri := cmp.Or(h.Get("X-Forwarded-Uri"), h.Get("X-Original-Uri"))
	if host := h.Get("X-Forwarded-Host"); host != "" && strings.HasPrefix(uri, "/") {
		if origin := cmp.Or(h.Get("X-Forwarded-Proto"), "https") + "://" + host; origin != s.origin {
			return cmp.Or(s.allowedTarget(origin+uri), uri)
		}
	}
	return uri
}
