package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
)

//go:embed templates assets
var embedded embed.FS

const (
	// assetsPath keeps clear of a host app's own /assets.
	assetsPath = "/_latchkey/"
	// There is no form-action: it would also block the redirect to an allowed site after a sign-in.
	contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
)

var assetTypes = map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}

type pageSet map[string]*template.Template

// A view is what a template sees. Page differs from one template to the next.
type view struct {
	Caller service.Caller
	Page   any
}

type notice struct {
	Title, Text string
	Retry       bool
}

func (s *Server) parsePages() (pageSet, error) {
	shared, err := template.New("").Funcs(template.FuncMap{
		"site":      func() string { return s.options.SiteName },
		"route":     func(route string) string { return s.path + route },
		"asset":     s.assetURLs(),
		"clockTime": clockTime,
		"seconds":   func(d time.Duration) int64 { return int64(d / time.Second) },
		"join":      func(list []string) string { return strings.Join(list, ", ") },
		"words":     strings.Fields,
		"segment":   url.PathEscape,
		"qr":        newQRCode,
		"text":      func(reason domain.Reason) string { return string(reason) },
	}).ParseFS(embedded, "templates/shared/*.html")
	if err != nil {
		return nil, err
	}
	files, err := fs.Glob(embedded, "templates/*.html")
	pages := pageSet{}
	for i := 0; i < len(files) && err == nil; i++ {
		var page *template.Template
		if page, err = shared.Clone(); err == nil {
			pages[strings.TrimSuffix(path.Base(files[i]), ".html")], err = page.ParseFS(embedded, files[i])
		}
	}
	return pages, err
}

// assetURLs names each asset by its content too, so that it can be cached for good.
func (s *Server) assetURLs() func(name string) string {
	urls := map[string]string{}
	entries, _ := embedded.ReadDir("assets") // they are compiled in
	for _, entry := range entries {
		content, _ := embedded.ReadFile("assets/" + entry.Name())
		sum := sha256.Sum256(content)
		urls[entry.Name()] = fmt.Sprintf("%s%s%s?v=%x", s.path, assetsPath, entry.Name(), sum[:4])
	}
	return func(name string) string { return urls[name] }
}

func (s *Server) asset(x *exchange) error {
	content, err := embedded.ReadFile("assets/" + x.param("file"))
	if err != nil {
		return errNoRoute
	}
	x.w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	return x.send(http.StatusOK, assetTypes[path.Ext(x.param("file"))], content)
}

func (s *Server) render(x *exchange, status int, name string, page any) error {
	var body bytes.Buffer
	if err := s.pages[name].ExecuteTemplate(&body, name+".html", view{x.caller, page}); err != nil {
		s.options.Logger.Error("a page cannot be rendered", "cause", err.Error())
		return errInternal
	}
	x.w.Header().Set("Content-Security-Policy", contentPolicy)
	x.w.Header().Set("X-Frame-Options", "DENY")
	return x.send(status, "text/html; charset=utf-8", body.Bytes())
}

// renderRejection shows a form again with what was wrong. It passes an outage on.
func (s *Server) renderRejection(x *exchange, rejection error, name string, page func(message string) any) error {
	p := problemOf(rejection)
	if p.status >= http.StatusInternalServerError {
		return rejection
	}
	p.setHeaders(x.w.Header())
	return s.render(x, p.status, name, page(sentence(p.message)))
}
