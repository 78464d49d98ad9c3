package httpx

import (
	"cmp"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"
)

// A host's template is parsed over the built-in one of the same name. So it may be a whole page, or only redefine a block.

// hostLayout takes the place of the template "alone", around every page that a host may replace.
const hostLayout = "layout"

// Samples holds, for each page that a host may replace, what it is shown in each of its states.
type Samples map[string][]any

var ownSamples = Samples{"notice": {Notice{}, Notice{Title: "Wait", Text: "A moment.", Retry: true}}, "forbidden": {nil}}

// readHostTemplates returns the .html files at the root, by name.
func readHostTemplates(files fs.FS) (map[string]string, error) {
	if files == nil {
		return nil, nil
	}
	entries, err := fs.ReadDir(files, ".")
	if err != nil {
		return nil, fmt.Errorf("the templates: %w", err)
	}
	texts := map[string]string{}
	for _, entry := range entries {
		if name, isPage := strings.CutSuffix(entry.Name(), ".html"); isPage && !strings.HasPrefix(name, ".") {
			text, err := fs.ReadFile(files, entry.Name())
			if err != nil {
				return nil, fmt.Errorf("the templates: %w", err)
			}
			texts[name] = string(text)
		}
	}
	if len(texts) == 0 {
		return nil, errors.New("the templates have no .html file at their root: if they are in a folder, use fs.Sub")
	}
	return texts, nil
}

// ParseReplaceable is [Site.ParsePages] with the host's templates, which it tries on the samples.
func (s *Site) ParseReplaceable(files fs.FS, funcs template.FuncMap, samples Samples) (*Pages, error) {
	pages, err := s.ParsePages(files, funcs)
	if err != nil || s.hostTemplates == nil {
		return pages, err
	}
	maps.Copy(s.samples, samples)
	pages.policy += "; font-src 'self'"
	builtIn := pages.parse
	pages.parse = func(name string) (*template.Template, error) {
		page, err := builtIn(name)
		if err != nil {
			return nil, err
		}
		return page, s.replace(page, name, files)
	}
	for _, name := range pages.names {
		page, err := pages.in(s.theme.Languages.English(), name)
		if err != nil {
			return nil, err
		}
		if err := try(page, name, samples[name]); err != nil {
			return nil, fmt.Errorf("the page %s.html cannot be shown: %w", name, err)
		}
	}
	return pages, nil
}

func (s *Site) replace(page *template.Template, name string, builtIn fs.FS) error {
	file := name + ".html"
	own, err := fs.ReadFile(builtIn, "templates/"+file)
	if err != nil {
		return err
	}
	if _, err := page.Lookup("alone").Parse(s.hostTemplates[hostLayout]); err != nil {
		return fmt.Errorf("the template %s.html: %w", hostLayout, err)
	}
	// The page comes again, so that it outranks the defaults of the layout's blocks.
	if _, err := page.Lookup(file).Parse(string(own)); err != nil {
		return err
	}
	text := s.hostTemplates[name]
	err = checkDefinitions(file, text, page)
	if err == nil {
		_, err = page.Lookup(file).Parse(text)
	}
	if err != nil {
		return fmt.Errorf("the template %s: %w", file, err)
	}
	return nil
}

func try(page *template.Template, name string, samples []any) (err error) {
	for _, sample := range samples {
		for _, posted := range []bool{false, true} {
			if err == nil {
				err = page.ExecuteTemplate(io.Discard, name+".html", view{Page: sample, Posted: posted})
			}
		}
	}
	return err
}

// CheckTemplates looks at the host's files once every part has its pages, and in the branches that no sample reaches too.
func (s *Site) CheckTemplates() (err error) {
	for _, name := range slices.Sorted(maps.Keys(s.hostTemplates)) {
		samples, known := s.samples[name]
		switch {
		case name == hostLayout:
			samples = slices.Concat(slices.Collect(maps.Values(s.samples))...)
		case !known:
			pages := strings.Join(slices.Sorted(maps.Keys(s.samples)), ", ")
			return fmt.Errorf("the template %s.html replaces nothing: there are %s and %s", name, pages, hostLayout)
		}
		err = cmp.Or(err, s.checkNames(name+".html", s.hostTemplates[name], samples))
	}
	return err
}
