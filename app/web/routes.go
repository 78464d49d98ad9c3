package web

// A style is the form that a route's failures take.
type style int

const (
	asPage style = iota
	asJSON
	// asDetail is {"detail": ...}, for the routes that a separate portal calls.
	asDetail
)

type route struct {
	methods, path string
	style         style
	// signedIn routes get a caller. What the caller may do is for the service to say.
	signedIn bool
	// quiet routes are polled or fetched by machines, and log their successes only at debug level.
	quiet  bool
	handle func(*exchange) error
}

func (s *Server) routes() []route {
	type handler = func(*exchange) error
	page := func(methods, path string, h handler) route { return route{methods: methods, path: path, handle: h} }
	console := func(methods, path string, h handler) route {
		return route{methods: methods, path: path, signedIn: true, handle: h}
	}
	api := func(method, path string, h handler) route {
		return route{methods: method, path: path, style: asJSON, signedIn: true, handle: h}
	}
	public := func(method, path string, h handler) route {
		return route{methods: method, path: path, style: asJSON, handle: h}
	}
	portal := func(path string, h handler) route {
		return route{methods: "POST OPTIONS", path: path, style: asDetail, handle: h}
	}
	quiet := func(r route) route {
		r.quiet = true
		return r
	}
	return []route{
		// The wildcards give a garbled link a clean refusal instead of a 404.
		page("GET POST", "/auth/callback", s.openSigned),
		page("GET POST", "/login/magic/*token", s.openCompact),
		page("GET POST", "/mtl/*token", s.openHandoff),
		page("GET POST", "/bal", s.openBasic),
		page("GET POST", "/bal/*target", s.openBasic),
		page("GET", "/r/*token", s.showInvitation),
		page("POST", "/r/*token", s.submitInvitation),
		portal("/invitation/open-link", s.openInvitation),
		portal("/invitation/complete", s.completeInvitation),

		page("GET", "/login", s.showLogin),
		page("POST", "/login", s.submitPassword),
		page("POST", "/login/email", s.submitEmail),
		page("GET", "/login/code", s.showCode),
		page("POST", "/login/code", s.submitCode),
		page("GET", "/logout", s.showLogout),
		page("POST", "/logout", s.submitLogout),
		public("POST", "/api/v1/sign-in/email", s.mailSignIn),
		public("POST", "/api/v1/sign-in/code", s.codeSignIn),
		public("GET", "/auth/check", s.forwardAuth),

		api("POST", "/api/auth/magic-link", s.issueMagicLink),
		api("POST", "/api/v1/links", s.issueLink),
		api("POST", "/api/v1/links/batch", s.issueBatch),
		api("GET", "/api/v1/links", s.listLinks),
		api("DELETE", "/api/v1/links/:id", s.revokeLink),
		api("POST", "/api/v1/links/revoke", s.revokeLinks),
		api("POST", "/api/v1/events", s.fireEvent),
		api("POST", "/api/v1/verify", s.verify),
		api("POST", "/api/v1/invitations", s.invite),
		api("GET", "/api/v1/invitations", s.listInvitations),
		api("DELETE", "/api/v1/invitations/:id", s.revokeLink),
		api("POST", "/api/:product/v1/memento", s.createMemento),
		api("GET", "/api/v1/memento", s.readMemento),
		api("GET", "/api/v1/session", s.describeSession),
		api("GET", "/api/v1/sessions", s.listSessions),
		api("DELETE", "/api/v1/sessions/:id", s.endSession),
		api("POST", "/api/v1/users", s.createUser),
		api("GET", "/api/v1/users", s.listUsers),
		api("GET", "/api/v1/users/:name", s.getUser),
		api("PATCH", "/api/v1/users/:name", s.changeUser),
		api("GET", "/api/v1/keys", s.listKeys),
		api("POST", "/api/v1/keys/rotate", s.rotateKey),
		api("POST", "/api/v1/keys/promote", s.onKey(s.service.PromoteKey)),
		api("POST", "/api/v1/keys/retire", s.onKey(s.service.RetireKey)),
		api("GET", "/api/v1/audit", s.listAudit),
		api("GET", "/api/v1/audit/export", s.exportAudit),

		console("GET", "/forms/:product", s.showMemento),
		console("GET", "/dashboard", s.showLinks),
		console("POST", "/dashboard/links", s.submitLink),
		console("POST", "/dashboard/links/basic", s.submitBasicLink),
		console("POST", "/dashboard/links/revoke", s.submitRevocation),
		console("GET", "/dashboard/sessions", s.showSessions),
		console("POST", "/dashboard/sessions/end", s.submitSessionEnd),
		console("GET", "/dashboard/invitations", s.showInvitations),
		console("POST", "/dashboard/invitations", s.submitInvite),
		console("POST", "/dashboard/invitations/revoke", s.submitInviteRevocation),
		console("GET", "/dashboard/users", s.showUsers),
		console("POST", "/dashboard/users", s.submitNewUser),
		console("GET", "/dashboard/users/:name", s.showUser),
		console("POST", "/dashboard/users/:name", s.submitUserChange),
		console("GET", "/dashboard/keys", s.showKeys),
		console("POST", "/dashboard/keys", s.submitKeyChange),
		console("GET", "/dashboard/audit", s.showAudit),
		console("GET", "/dashboard/stores", s.showStores),

		quiet(public("GET", "/healthz", s.live)),
		quiet(public("GET", "/readyz", s.ready)),
		quiet(api("GET", "/metrics", s.metrics)),
		public("GET", "/.well-known/jwks.json", s.jwks),
		public("GET", "/openapi.yaml", s.openAPI),
		quiet(page("GET", assetsPath+":file", s.asset)),
	}
}
