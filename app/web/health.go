package web

import (
	_ "embed"
	"net/http"
	"slices"
	"strings"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// Health is what /readyz and the console show.
type Health struct {
	// Ready is set while people can sign in.
	Ready  bool          `json:"ready"`
	Stores []StoreHealth `json:"stores"`
}

// StoreHealth describes one store.
type StoreHealth struct {
	Name  string           `json:"name"`
	State ports.StoreState `json:"state"`
	// Home is set for the store that keeps new links, and Accounts for the one with the users, keys and audit trail.
	Home     bool `json:"home"`
	Accounts bool `json:"accounts"`
}

func (h Health) status() string {
	switch {
	case !h.Ready:
		return "unavailable"
	case slices.ContainsFunc(h.Stores, func(s StoreHealth) bool { return s.State != ports.StoreUp }):
		return "degraded"
	}
	return "ok"
}

func (s *Server) live(x *exchange) error {
	return x.json(http.StatusOK, map[string]string{"status": "ok"})
}

func (s *Server) ready(x *exchange) error {
	health, status := s.options.Health(), http.StatusOK
	if !health.Ready {
		status = errOutage.status
		errOutage.setHeaders(x.w.Header())
	}
	return x.json(status, struct {
		Status string `json:"status"`
		Health
	}{health.status(), health})
}

func (s *Server) metrics(x *exchange) error {
	if err := needsRole(x.caller, domain.RoleAdmin); err != nil {
		return err
	}
	if s.options.Metrics == nil {
		return errNoRoute
	}
	s.options.Metrics.ServeHTTP(x.w, x.r)
	return nil
}

//go:embed openapi.yaml
var openAPIDocument string

func (s *Server) openAPI(x *exchange) error {
	document := strings.Replace(openAPIDocument, "http://127.0.0.1:8080", s.origin+s.path, 1)
	return x.send(http.StatusOK, "application/yaml", []byte(document))
}
