package web

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"time"

	"github.com/gin-gonic/gin"
)

// serve wraps a route in what every request goes through.
func (s *Server) serve(r route) gin.HandlerFunc {
	pattern := cmp.Or(r.path, "unmatched")
	return func(c *gin.Context) {
		began, x := time.Now(), s.newExchange(c.Writer, c.Request, r.style)
		x.params = c.Params
		method := x.r.Method
		if r.path == "" {
			method = "OTHER" // whatever the client made up
		}
		observed := func(int) {}
		if observer := s.options.Observer; observer != nil {
			x.ctx, observed = observer.Request(x.ctx, method, pattern, x.r.Header.Get("Traceparent"))
		}
		s.setHeaders(x.w.Header())
		if err := s.run(x, &r); err != nil {
			s.fail(x, err)
		}
		c.Writer.WriteHeaderNow()
		observed(c.Writer.Status())

		level := slog.LevelInfo
		if r.quiet && c.Writer.Status() < http.StatusBadRequest {
			level = slog.LevelDebug
		}
		s.log(x, level, method, pattern, c.Writer.Status(), began)
	}
}

// log names the route's pattern: paths and queries hold tokens.
func (s *Server) log(x *exchange, level slog.Level, method, pattern string, status int, began time.Time) {
	if handler := s.options.Logger.Handler(); handler.Enabled(x.ctx, level) {
		now := time.Now()
		record := slog.NewRecord(now, level, "request", 0)
		record.AddAttrs(slog.String("method", method), slog.String("route", pattern), slog.Int("status", status),
			slog.Duration("took", now.Sub(began)), slog.String("client", x.client.String()))
		_ = handler.Handle(x.ctx, record) // there is nowhere else to say it
	}
}

func (s *Server) run(x *exchange, r *route) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			// The value is left out, since it may quote the request.
			s.options.Logger.Error("a handler panicked", "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
			err = errInternal
		}
	}()
	protection := s.sameSite
	if r.style == asDetail {
		if protection = s.sameSiteOrPortal; s.allowPortal(x) {
			return nil
		}
	}
	if r.path != "" && protection.Check(x.r) != nil {
		return errCrossSite
	}
	if r.signedIn {
		if x.caller, err = s.identify(x); isSignedOut(err) && r.style == asPage {
			return s.sendToLogin(x)
		} else if err != nil {
			return err
		}
	}
	return r.handle(x)
}

// The values are shared between answers. None has room to be appended to.
var (
	noStore   = []string{"no-store"}
	httpsOnly = []string{"max-age=31536000"}
)

func (s *Server) setHeaders(h http.Header) {
	if h["Cache-Control"] = noStore; s.secure {
		h["Strict-Transport-Security"] = httpsOnly
	}
}

// allowPortal adds CORS for the portal, and reports whether that answered a preflight request.
func (s *Server) allowPortal(x *exchange) (answered bool) {
	h := x.w.Header()
	h.Add("Vary", "Origin")
	if x.r.Header.Get("Origin") == s.portalOrigin {
		h.Set("Access-Control-Allow-Origin", s.portalOrigin)
		h.Set("Access-Control-Allow-Credentials", "true")
		h.Set("Access-Control-Allow-Methods", http.MethodPost)
		h.Set("Access-Control-Allow-Headers", "Content-Type")
		h.Set("Access-Control-Expose-Headers", "Retry-After")
	}
	if x.r.Method == http.MethodOptions {
		x.w.WriteHeader(http.StatusNoContent)
	}
	return x.r.Method == http.MethodOptions
}
