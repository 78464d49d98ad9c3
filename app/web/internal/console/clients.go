package console

import (
	"net/url"
	"strings"

	"github.com/latchkey-kit/latchkey/app/internal/inside"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/app/web/internal/httpx"
)

// A clientsPage is the list of the OpenID Connect clients.
type clientsPage struct {
	Issuer  string
	Clients []service.ClientInfo
}

func (h *handlers) clientsSection() section {
	return section{"clients", "/dashboard/clients", func(x *httpx.Exchange, page *consolePage) error {
		clients, err := h.Service.ListClients(x.Ctx, x.Caller)
		page.Items = clientsPage{Issuer: strings.TrimRight(h.BaseURL, "/"), Clients: clients}
		return err
	}}
}

func (h *handlers) showClients(x *httpx.Exchange) error { return h.show(x, h.clientsSection()) }

func (h *handlers) submitNewClient(x *httpx.Exchange) error {
	return h.submit(x, h.clientsSection(), func(form url.Values) (outcome, error) {
		client, err := h.Service.AddClient(x.Ctx, x.Caller, service.NewClient{
			Name: form.Get("name"), Public: form.Has("public"), Roles: commaList(form.Get("roles")), Groups: commaList(form.Get("groups")),
			RedirectURIs: strings.Fields(form.Get("redirect_uris")), LogoutURIs: strings.Fields(form.Get("logout_uris")),
		})
		return outcome{client: &client}, err
	})
}

func (h *handlers) submitClientSecret(x *httpx.Exchange) error {
	return h.submit(x, h.clientsSection(), func(form url.Values) (outcome, error) {
		if form.Has("ask") {
			// The key is for the question's form: sent twice, it would end the secret that it has just shown.
			form.Set("form_key", inside.Of(h.Service).NewFormKey())
			return asking("Replace the secret of "+form.Get("ask")+"?", "Nobody can sign in to the app until it has the new one.", "Replace the secret")
		}
		client, err := h.Service.RotateClientSecret(x.Ctx, x.Caller, form.Get("id"))
		return outcome{client: &client}, err
	})
}

func (h *handlers) submitClientRemoval(x *httpx.Exchange) error {
	return h.submit(x, h.clientsSection(), func(form url.Values) (outcome, error) {
		if form.Has("ask") {
			return asking("Remove the client "+form.Get("ask")+"?",
				"Nobody can sign in to the app any more, and its access tokens end. The sessions that the app keeps itself stay.", "Remove the client")
		}
		_, err := h.Service.RemoveClient(x.Ctx, x.Caller, form.Get("id"))
		return outcome{notice: "client-removed"}, err
	})
}
