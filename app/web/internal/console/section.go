package console

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/latchkey-kit/latchkey/app/internal/inside"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/app/web/internal/httpx"
)

// A consolePage is what the console's pages have in common.
type consolePage struct {
	// Section is the template's name, and the current entry of the menu.
	Section string
	// Path is the section's address.
	Path string
	// Query holds the list's filters and place, and Form what was just posted, to show it again after an error.
	Query, Form url.Values
	// Posted is the last segment of the route that Form went to.
	Posted        string
	Error, Notice string
	// Issued holds the links that were just made. They are shown this once.
	Issued []service.IssuedLink
	// Client is one whose id and secret were just made.
	Client *service.ClientInfo
	// Items is the page's list or record, and ListProblem why there is none.
	Items       any
	ListProblem *httpx.Problem
	Pager       pager
	// FormKey goes in a form that issues, so that sending it again issues nothing.
	FormKey string

	ManagesUsers, Degraded bool
	// MayIssue is filled in by the section with the link tools.
	MayIssue bool
}

// Kept returns the query for the page's forms and links, which brings them back to the same part of the same list.
func (p consolePage) Kept() string {
	if len(p.Query) == 0 {
		return ""
	}
	return "?" + p.Query.Encode()
}

// IsFiltered reports whether the list leaves anything out.
func (p consolePage) IsFiltered() bool { return len(filtersIn(p.Query)) > 0 }

// IsEmpty tells, of a page without rows, that there are none to come either.
func (p consolePage) IsEmpty() bool { return p.ListProblem == nil && p.Pager.Next == "" }

// notices are picked by a parameter, which therefore cannot put words on the page.
var notices = map[string]string{
	"revoked":    "Revoked.",
	"ended":      "The session has ended.",
	"created":    "The account was created.",
	"deleted":    "The account was deleted.",
	"saved":      "Saved.",
	"rotate":     "A new key is signing. Links made with earlier keys still work.",
	"promote":    "That key is now signing.",
	"retire":     "The key is destroyed, and its links have ended.",
	"signed-out": "Those sessions have ended, with the sign-in links that their accounts made for themselves.",

	"client-removed": "The client is removed.",
}

// A section is one page of the console. Its load function fills in Items.
type section struct {
	name, path string
	load       func(*httpx.Exchange, *consolePage) error
}

// keptQuery returns the request's query without its empty fields, and without what was said about the last action.
func keptQuery(x *httpx.Exchange) url.Values {
	query := x.Request.URL.Query()
	maps.DeleteFunc(query, func(name string, values []string) bool {
		return values[0] == "" || name == "done" || name == "matched" || name == "more"
	})
	return query
}

// frame fills in what needs no store.
func (h *handlers) frame(x *httpx.Exchange, in section, page *consolePage) {
	page.Section, page.Path, page.Query = in.name, h.Path+in.path, keptQuery(x)
	page.ManagesUsers, page.FormKey = h.Service.ManagesUsers(), inside.Of(h.Service).NewFormKey()
	_, page.Degraded = h.health()
	x.ReloadAt = page.Path + page.Kept()
}

// loadSection fails unless the page can be shown. It can with a faulty filter, which is then there to be mended.
func (h *handlers) loadSection(x *httpx.Exchange, in section, page *consolePage) error {
	h.frame(x, in, page)
	err := in.load(x, page)
	if err == nil {
		return nil
	}
	page.ListProblem = httpx.ProblemOf(err)
	if page.ListProblem.Status == http.StatusBadRequest && len(page.Query) > 0 {
		return nil
	}
	return err
}

func (h *handlers) show(x *httpx.Exchange, in section) error {
	var page consolePage
	if err := h.loadSection(x, in, &page); err != nil {
		return err
	}
	page.Notice = notices[x.Query("done")]
	if notice, warning := describeMatches(x.Request.URL.Query()); notice != "" || warning != "" {
		page.Notice, page.Error = notice, warning
	}
	if page.ListProblem != nil {
		return h.pages.Render(x, page.ListProblem.Status, in.name, page)
	}
	return h.pages.Render(x, http.StatusOK, in.name, page)
}

// An outcome is what a form achieved: a question to ask, links or a client to show, or else the key of a notice.
type outcome struct {
	question *question
	issued   []service.IssuedLink
	client   *service.ClientInfo
	// leadsTo is the path of the section with the notice, if that is another than the form's.
	leadsTo string
	notice  string
}

// submit acts on a posted form, and then shows the section.
func (h *handlers) submit(x *httpx.Exchange, in section, act func(url.Values) (outcome, error)) error {
	form, err := x.Form()
	if err != nil {
		return err
	}
	result, rejection := h.actOnce(x, form, act)
	switch {
	case rejection == nil && result.question != nil:
		return h.ask(x, in, result.question, form)
	case rejection == nil && result.issued == nil && result.client == nil:
		query := strings.TrimPrefix(keptQuery(x).Encode()+"&done="+result.notice, "&")
		return x.Redirect(h.Path + cmp.Or(result.leadsTo, in.path) + "?" + query)
	}
	page := consolePage{Issued: result.issued}
	if rejection == nil {
		page.Client = result.client
	}
	// New links are shown even if the list beside them cannot be loaded.
	if err := h.loadSection(x, in, &page); rejection == nil {
		return h.pages.Render(x, http.StatusOK, in.name, page)
	} else if err != nil {
		return err
	}
	return h.pages.RenderRejection(x, rejection, in.name, func(message string) any {
		page.Form, page.Posted, page.Error = form, path.Base(x.Request.URL.Path), message
		return page
	})
}

// actOnce spends the form's key first, if it has one: of two copies that race, only one may act.
func (h *handlers) actOnce(x *httpx.Exchange, form url.Values, act func(url.Values) (outcome, error)) (outcome, error) {
	if form.Has("form_key") {
		if err := inside.Of(h.Service).SpendFormKey(x.Ctx, x.Caller, form.Get("form_key")); err != nil {
			return outcome{}, err
		}
	}
	return act(form)
}
