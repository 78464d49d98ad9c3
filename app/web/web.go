// Package web is Latchkey's HTTP surface: the link routes, the JSON API and the pages.
// It decides nothing; package service does.
//
// Get a [Server] from the app package. Serve it as an [http.Handler], or add its routes to a
// Gin engine with [Server.Mount]. Guard your own routes with [Server.RequireSession] and
// [Server.RequireRole] in Gin, or [Server.Protect] elsewhere, and read the result with [CallerFrom].
package web

import (
	"cmp"
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/gin-gonic/gin"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/ports"
)

// Options describe a [Server]. Only BaseURL and Health are required.
type Options struct {
	// BaseURL's path is where the routes live. PortalURL's origin may call the invitation routes.
	BaseURL, PortalURL string
	SiteName           string
	CookieDomain       string
	TrustedProxies     []netip.Prefix

	// Health must answer without I/O.
	Health   func() Health
	Metrics  http.Handler
	Observer ports.Observer
	Logger   *slog.Logger
}

// A Server answers Latchkey's routes. It is safe for concurrent use.
type Server struct {
	service *service.Service
	options Options
	// origin is the base URL's, and path its path, without a final slash.
	origin, path, portalOrigin string
	secure                     bool

	sameSite, sameSiteOrPortal *http.CrossOriginProtection
	pages                      pageSet
	// engine is built on first use, so that a host app that mounts the routes has only its own.
	engine func() *gin.Engine
}

// New returns the surface of a service.
func New(svc *service.Service, o Options) (*Server, error) {
	base, baseErr := url.Parse(strings.TrimRight(o.BaseURL, "/"))
	portal, portalErr := url.Parse(cmp.Or(o.PortalURL, o.BaseURL))
	if baseErr != nil || portalErr != nil || o.Health == nil {
		return nil, errors.New("the web server needs a valid BaseURL and a Health function")
	}
	o.SiteName, o.Logger = cmp.Or(o.SiteName, "Latchkey"), cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	s := &Server{
		service: svc, options: o,
		origin: originOf(base), path: base.EscapedPath(), portalOrigin: originOf(portal), secure: base.Scheme == "https",
		sameSite: http.NewCrossOriginProtection(), sameSiteOrPortal: http.NewCrossOriginProtection(),
	}
	s.engine = sync.OnceValue(s.newEngine)
	var err error
	s.pages, err = s.parsePages()
	// A proxy may rewrite Host, so the configured origin is trusted by name.
	return s, errors.Join(err, s.sameSite.AddTrustedOrigin(s.origin),
		s.sameSiteOrPortal.AddTrustedOrigin(s.origin), s.sameSiteOrPortal.AddTrustedOrigin(s.portalOrigin))
}

// originOf spells an origin as a browser does.
func originOf(u *url.URL) string {
	usualPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), usualPort)
}

// ServeHTTP answers the routes under the base URL's path, which must not have been stripped.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.engine().ServeHTTP(w, r) }

// Mount adds the routes to the engine, under the base URL's path. The engine's middleware runs
// for them too: Gin's own logger and recovery handler print URLs, and so would print tokens.
func (s *Server) Mount(engine *gin.Engine) {
	for _, r := range s.routes() {
		for method := range strings.FieldsSeq(r.methods) {
			engine.Handle(method, s.path+r.path, s.serve(r))
			if method == http.MethodGet {
				engine.HEAD(s.path+r.path, s.serve(r))
			}
		}
	}
}

func (s *Server) newEngine() *gin.Engine {
	engine := gin.New()
	engine.RedirectTrailingSlash, engine.HandleMethodNotAllowed = false, true
	s.Mount(engine)
	home := s.serve(route{path: "/", handle: func(x *exchange) error { return x.redirect(s.path + "/dashboard") }})
	for _, path := range slices.Compact([]string{cmp.Or(s.path, "/"), s.path + "/"}) {
		engine.Match([]string{http.MethodGet, http.MethodHead}, path, home)
	}
	engine.NoRoute(s.serveUnmatched(errNoRoute))
	engine.NoMethod(s.serveUnmatched(errNoMethod))
	return engine
}

func (s *Server) serveUnmatched(problem error) gin.HandlerFunc {
	fail := func(*exchange) error { return problem }
	page, api := s.serve(route{handle: fail}), s.serve(route{style: asJSON, handle: fail})
	return func(c *gin.Context) {
		if wantsPage(c.Request) {
			page(c)
		} else {
			api(c)
		}
	}
}
