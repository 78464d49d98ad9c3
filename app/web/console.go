package web

import (
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"

	"github.com/latchkey-kit/latchkey/app/service"
)

const consolePageSize = 25

// A consolePage is what the console's pages have in common.
type consolePage struct {
	// Section is the template's name, and the current entry of the menu.
	Section string
	// Query holds the list's filters, and Form what was just posted, to show it again after an error.
	Query, Form url.Values
	// Posted is the last segment of the route that Form went to.
	Posted        string
	Error, Notice string
	// Issued holds the links that were just made. They are shown this once.
	Issued []service.IssuedLink
	// Items is the page's list or record, and Older the address of the list's next page.
	Items any
	Older string

	ManagesUsers, Degraded bool
}

// notices are picked by a parameter, which therefore cannot put words on the page.
var notices = map[string]string{
	"revoked": "Revoked.",
	"ended":   "The session has ended.",
	"created": "The account was created.",
	"saved":   "Saved.",
	"rotate":  "A new key is signing. Links made with earlier keys still work.",
	"promote": "That key is now signing.",
	"retire":  "The key is destroyed, and its links have ended.",
	"fired":   "The links that were waiting for that event have ended.",
}

// A section is one page of the console. Its load function fills in Items.
type section struct {
	name, path string
	load       func(*exchange, *consolePage) error
}

// listOf makes the load function of a section that shows one page of a list.
func listOf[T any](list func(*exchange) func(service.Page) ([]T, string, error)) func(*exchange, *consolePage) error {
	return func(x *exchange, page *consolePage) error {
		items, next, err := list(x)(service.Page{Cursor: x.query("cursor"), Limit: consolePageSize})
		if page.Items = items; next != "" {
			older := x.r.URL.Query()
			older.Del("done")
			older.Set("cursor", next)
			page.Older = "?" + older.Encode()
		}
		return err
	}
}

func (s *Server) loadSection(x *exchange, in section, page *consolePage) error {
	page.Section, page.Query, page.Notice = in.name, x.r.URL.Query(), notices[x.query("done")]
	page.ManagesUsers, page.Degraded = s.service.ManagesUsers(), s.options.Health().status() != "ok"
	err := in.load(x, page)
	if page.Older != "" {
		page.Older = s.path + in.path + page.Older
	}
	return err
}

func (s *Server) show(x *exchange, in section) error {
	var page consolePage
	if err := s.loadSection(x, in, &page); err != nil {
		return err
	}
	return s.render(x, http.StatusOK, in.name, page)
}

// An outcome is what a form achieved: links to show, or else the key of a notice.
type outcome struct {
	issued []service.IssuedLink
	notice string
}

// submit acts on a posted form, and then shows the section.
func (s *Server) submit(x *exchange, in section, act func(url.Values) (outcome, error)) error {
	form, err := x.form()
	if err != nil {
		return err
	}
	result, rejection := act(form)
	if rejection == nil && result.issued == nil {
		return x.redirect(s.path + in.path + "?done=" + result.notice)
	}
	page := consolePage{Issued: result.issued}
	// New links are shown even if the list beside them cannot be loaded.
	if err := s.loadSection(x, in, &page); rejection == nil {
		return s.render(x, http.StatusOK, in.name, page)
	} else if err != nil {
		return err
	}
	return s.renderRejection(x, rejection, in.name, func(message string) any {
		page.Form, page.Posted, page.Error = form, path.Base(x.r.URL.Path), message
		return page
	})
}

// commaList reads a field such as "staff, berlin".
func commaList(text string) (list []string) {
	for entry := range strings.SplitSeq(text, ",") {
		if entry = strings.TrimSpace(entry); entry != "" {
			list = append(list, entry)
		}
	}
	return list
}

// optionalNumber returns nil for an empty field.
func optionalNumber(form url.Values, name string) (*int, error) {
	text := strings.TrimSpace(form.Get(name))
	if text == "" {
		return nil, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil {
		return nil, invalid("%s must be a whole number", name)
	}
	return &n, nil
}
