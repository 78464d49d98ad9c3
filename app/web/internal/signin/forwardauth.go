package signin

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/latchkey-kit/latchkey/app/internal/inside"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/app/web/internal/httpx"
)

const (
	envoyPrefix = "/auth/envoy/"
	// proxyHeader asks for the app's cookies. No script can send a Sec- header, so none can read HttpOnly cookies this way.
	proxyHeader = "Sec-Latchkey-Proxy"
	// maxLocation leaves room for the other headers in the 4 KB that nginx keeps for an answer's by default.
	maxLocation = 3000
)

func (h *handlers) forwardAuthRoutes() []httpx.Route {
	return []httpx.Route{
		httpx.Check("/auth/check", h.check),
		httpx.Check(envoyPrefix+"*rules", h.checkForEnvoy).ServeOnly(),
	}
}

// A proxiedRequest is what the visitor asked the proxy for. It needs no trust: it only
// chooses among the targets that the redirect policy allows, and never who gets in.
type proxiedRequest struct {
	method string
	// address is a path and query on the host, or else a whole URL.
	host, address string
}

func (h *handlers) check(x *httpx.Exchange) error {
	rules, err := parseRules(x.Request.URL.RawQuery)
	if err != nil {
		return h.refuseRules(err)
	}
	header := x.Request.Header
	forwarded := cmp.Or(header.Get("X-Forwarded-Uri"), header.Get("X-Original-Url"), header.Get("X-Original-Uri"))
	visit := proxiedRequest{
		method:  cmp.Or(header.Get("X-Forwarded-Method"), header.Get("X-Original-Method"), x.Request.Method),
		host:    header.Get("X-Forwarded-Host"),
		address: cmp.Or(rules.returnTo, forwarded),
	}
	// ingress-nginx sends the browser itself here after a 401. It must not be left on an empty 200.
	if rules.redirect && rules.returnTo != "" && forwarded == "" && httpx.IsPageLoad(x.Request) {
		return x.Redirect(h.loginURL(x, visit))
	}
	return h.answerProxy(x, rules, visit)
}

// checkForEnvoy gets the visitor's own method and host, and their path and query after the rules.
func (h *handlers) checkForEnvoy(x *httpx.Exchange) error {
	// The URL would be encoded afresh if the visitor chose an odd path, and that could change the rules.
	rest, found := strings.CutPrefix(x.Request.RequestURI, h.Path+envoyPrefix)
	if !found {
		return h.refuseRules(errRulesSyntax)
	}
	segment, address, _ := strings.Cut(rest, "/")
	rules, err := parseEnvoyRules(segment)
	if err != nil {
		return h.refuseRules(err)
	}
	return h.answerProxy(x, rules, proxiedRequest{method: x.Request.Method, host: x.Request.Host, address: "/" + address})
}

// refuseRules answers 403, the one refusal that every proxy passes on.
func (h *handlers) refuseRules(fault error) error {
	h.Logger.Warn("a proxy's check has faulty rules, and lets nobody in", "cause", fault.Error())
	return &httpx.Problem{Status: http.StatusForbidden, Code: service.Forbidden, Message: "the proxy is set up wrongly: " + fault.Error()}
}

func (h *handlers) answerProxy(x *httpx.Exchange, rules checkRules, visit proxiedRequest) error {
	header := x.Writer.Header()
	caller, err := h.IdentifyVisitor(x)
	if httpx.IsSignedOut(err) && httpx.MayBePageLoad(x.Request) {
		login := h.loginURL(x, visit)
		if rules.redirect {
			return x.Redirect(login)
		}
		header.Set("Location", login) // nginx takes no redirect from a check, but can make one from this
	}
	if err != nil {
		return err
	}
	if !inside.Of(h.Service).Meets(caller, rules.roles, rules.groups) {
		return h.Forbid(x, caller, errUnmet)
	}
	// All are always set, so that a proxy that copies them overwrites any that a client forged.
	header["X-Auth-User"] = []string{caller.Name()}
	header["X-Auth-Id"] = []string{caller.ID()}
	header["X-Auth-Email"] = []string{caller.Email()}
	header["X-Auth-Roles"] = []string{strings.Join(caller.Roles(), ",")}
	header["X-Auth-Groups"] = []string{encodeNames(caller.Groups())}
	if len(x.Request.Header[proxyHeader]) > 0 {
		header["Cookie"] = []string{h.AppCookies(x)}
	}
	x.Writer.WriteHeader(http.StatusOK)
	return nil
}

var errUnmet = &httpx.Problem{
	Status: http.StatusForbidden, Code: service.Forbidden, Message: "your account lacks a role or a group that this needs",
}

// loginURL brings the visitor back afterwards, if the page can be asked for again and its address can be kept.
func (h *handlers) loginURL(x *httpx.Exchange, visit proxiedRequest) string {
	if httpx.CanRepeat(visit.method) {
		if login := h.Origin + h.LoginPath(nil, h.targetOf(x, visit)); len(login) <= maxLocation {
			return login
		}
	}
	return h.Origin + h.LoginPath(nil, "")
}

func (h *handlers) targetOf(x *httpx.Exchange, visit proxiedRequest) string {
	if visit.host == "" || !strings.HasPrefix(visit.address, "/") {
		return visit.address
	}
	origin := (&url.URL{Scheme: cmp.Or(x.Request.Header.Get("X-Forwarded-Proto"), "https"), Host: visit.host}).String()
	if origin == h.Origin {
		return visit.address
	}
	return cmp.Or(h.AllowedTarget(origin+visit.address), visit.address)
}
