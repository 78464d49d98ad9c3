package httpx

import (
	"html/template"
	"strings"

	"github.com/latchkey-kit/latchkey/app/internal/i18n"
)

// AcceptLanguage returns what the browser asks for, for a mail to follow.
func (x *Exchange) AcceptLanguage() string {
	const maxBytes = 512 // it may wait in a queue
	accept := strings.Join(x.Request.Header.Values("Accept-Language"), ",")
	return strings.Clone(accept[:min(len(accept), maxBytes)])
}

// Language returns the language of the answer.
func (x *Exchange) Language() *i18n.Language {
	if x.language == nil {
		x.language = x.languages.Match(x.AcceptLanguage())
	}
	return x.language
}

// Say returns a message in the language of the answer. Package i18n says how to add one.
func (x *Exchange) Say(id string, args ...any) string { return x.Language().Say(id, args...) }

// InEnglish is for the console, so that no page of it is in two languages.
func InEnglish(handle Handler) Handler {
	return func(x *Exchange) error {
		x.language = x.languages.English()
		return handle(x)
	}
}

// ForVisitor undoes [InEnglish].
func (x *Exchange) ForVisitor() { x.language = nil }

type pageKey struct {
	language *i18n.Language
	name     string
}

// in makes a page for a language when it is first shown in it.
func (p *Pages) in(language *i18n.Language, name string) (*template.Template, error) {
	key := pageKey{language, name}
	if page, found := p.translated.Load(key); found {
		return page.(*template.Template), nil
	}
	page, err := p.parse(name)
	if err != nil {
		return nil, err
	}
	p.translated.Store(key, page.Funcs(languageFuncs(language, page)))
	return page, nil
}

// languageFuncs adds part, which renders one of the page's templates so that a message can hold it.
func languageFuncs(language *i18n.Language, page *template.Template) template.FuncMap {
	funcs := language.HTMLFuncs()
	funcs["part"] = func(name string, data any) (template.HTML, error) {
		var part strings.Builder
		err := page.ExecuteTemplate(&part, name, data)
		return template.HTML(part.String()), err
	}
	return funcs
}
