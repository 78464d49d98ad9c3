package httpx

import (
	"bytes"
	"embed"
	"html/template"
	"io/fs"
	"log/slog"
	"net/http"
	"path"
	"strings"
	"sync"

	"github.com/latchkey-kit/latchkey/app/service"
)

var (
	//go:embed layout.html
	layout string
	//go:embed templates
	templates embed.FS
)

// There is no form-action: it would also block the redirect to an allowed site after a sign-in.
const contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; frame-ancestors 'none'"

// Pages are one part's templates, by name.
type Pages struct {
	// parse makes a page anew. Most are never shown, and each would hold a copy of the layout, so they wait until they are.
	parse func(name string) (*template.Template, error)
	names []string
	// translated has the pages that were shown, by [pageKey].
	translated sync.Map
	policy     string
	logger     *slog.Logger
}

// A view is what a template sees. Page differs from one template to the next.
type view struct {
	Caller service.Caller
	Page   any
	// Posted marks the answer to a form, which app.js turns into a plain visit to ReloadAt.
	Posted   bool
	ReloadAt string

	served served
}

// ParsePages makes a page of each templates/*.html, over the layout and any templates/shared/*.html.
// The part's own functions join site, home, route, asset, passwords, part and those of package i18n.
func (s *Site) ParsePages(files fs.FS, funcs template.FuncMap) (*Pages, error) {
	shared, err := s.parseShared(files, funcs)
	if err != nil {
		return nil, err
	}
	pages := &Pages{policy: contentPolicy, logger: s.Logger}
	pages.parse = func(name string) (*template.Template, error) {
		page, err := shared.Clone()
		if err != nil {
			return nil, err
		}
		return page.ParseFS(files, "templates/"+name+".html")
	}
	paths, _ := fs.Glob(files, "templates/*.html") // only a bad pattern fails
	for _, file := range paths {
		name := strings.TrimSuffix(path.Base(file), ".html")
		if _, err := pages.parse(name); err != nil {
			return nil, err
		}
		pages.names = append(pages.names, name)
	}
	return pages, nil
}

func (s *Site) parseShared(files fs.FS, funcs template.FuncMap) (*template.Template, error) {
	shared, err := template.New("layout").Funcs(template.FuncMap{
		"site":  func() string { return s.SiteName },
		"home":  s.Home,
		"route": func(route string) string { return s.Path + route },
		"asset": func(name string) string { return s.assetURL("", name) },

		"passwords": s.Service.PasswordRules,
	}).Funcs(s.themeFuncs()).Funcs(languageFuncs(s.theme.Languages.English(), nil)).Funcs(funcs).Parse(layout)
	paths, _ := fs.Glob(files, "templates/shared/*.html") // only a bad pattern fails
	if err != nil || len(paths) == 0 {
		return shared, err
	}
	return shared.ParseFS(files, paths...)
}

// Render answers with the named page.
func (p *Pages) Render(x *Exchange, status int, name string, page any) error {
	var body bytes.Buffer
	shown := view{Caller: x.Caller, Page: page, Posted: x.Request.Method == http.MethodPost, ReloadAt: x.ReloadAt}
	shown.served = x.served
	translated, err := p.in(x.Language(), name)
	if err == nil {
		err = translated.ExecuteTemplate(&body, name+".html", shown)
	}
	if err != nil {
		p.logger.Error("a page cannot be rendered", "cause", err.Error())
		return errInternal
	}
	x.Writer.Header().Set("Content-Security-Policy", p.policy)
	x.Writer.Header().Set("X-Frame-Options", "DENY")
	x.Writer.Header().Set("Content-Language", x.Language().Tag())
	x.Writer.Header().Add("Vary", "Accept-Language")
	return x.Send(status, "text/html; charset=utf-8", reveal(body.Bytes()))
}

// RenderRejection shows a form again with what was wrong. It passes an outage on.
// Except in English, the message is only a general one, so a page words the rejections that it expects itself.
func (p *Pages) RenderRejection(x *Exchange, rejection error, name string, page func(message string) any) error {
	problem := ProblemOf(rejection)
	if problem.Status >= http.StatusInternalServerError {
		return rejection
	}
	problem.SetHeaders(x.Writer.Header())
	return p.Render(x, problem.Status, name, page(problem.sentence(x)))
}

// A Notice is a page that only says something.
type Notice struct {
	Title, Text string
	// Retry tells the visitor to keep their link.
	Retry bool
}

// RenderNotice answers with the notice.
func (s *Site) RenderNotice(x *Exchange, status int, notice Notice) error {
	return s.pages.Render(x, status, "notice", notice)
}
