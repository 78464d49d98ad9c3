package integration_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

// need returns a program's path.
func need(t *testing.T, program string) string {
	t.Helper()
	for _, name := range []string{program, "/usr/sbin/" + program} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	servers.Missing(t, program)
	return ""
}

// Each command in the page that ends in "# → text" must print that text.
func TestWalkThroughsAgainstMakeRun(t *testing.T) {
	for _, program := range []string{"bash", "curl", "jq"} {
		need(t, program)
	}
	command := []string{"env"}
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "LATCHKEY_") { // the rest is for the Go tools
			command = append(command, variable)
		}
	}
	p := site.Launch(t, Env{"DATA_DIR": t.TempDir(), "BASE_URL": "http://{addr}"}, nil, append(command, need(t, "make"), "-C", site.Root(), "run")...)
	defer p.Stop() // which make passes on
	signsIn(p.Client, p.Stdout.Await(t, printedLink))

	script, checks := "set -eu\n", 0
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(readFile(t, site.Root(), "docs/link-kinds.md"), -1) {
		for line := range strings.Lines(block[1]) {
			if command, want, checked := strings.Cut(strings.TrimSpace(line), " # → "); checked {
				line, checks = `got=$(`+command+`); [ "${got% }" = '`+want+`' ] || { echo 'want `+want+`' "but got $got"; exit 1; }`+"\n", checks+1
			}
			script += line
		}
	}
	shell := exec.CommandContext(t.Context(), "bash", "-c", script)
	shell.Dir, shell.Env = site.Root(), append(p.Env.Environ(), "TMPDIR="+t.TempDir())
	if output, err := shell.CombinedOutput(); err != nil || checks < 15 {
		t.Fatalf("%d checks, %v: %s", checks, err, output)
	}
}

func TestAlertRules(t *testing.T) {
	t.Parallel()
	rules := filepath.Join(site.Root(), "docs/examples/alerts")
	for _, args := range [][]string{{"check", "rules", rules + "/rules.yaml"}, {"test", "rules", rules + "/rules_test.yaml"}} {
		if output, err := exec.CommandContext(t.Context(), need(t, "promtool"), args...).CombinedOutput(); err != nil {
			t.Errorf("%v: %s", err, output)
		}
	}
	metrics := site.Start(t, nil).Admin.Get("/metrics").Is(200)
	metrics.Has(regexp.MustCompile(`latchkey_\w+`).FindAllString(readFile(t, rules, "rules.yaml"), -1)...)
}

func TestDocsNameEverySetting(t *testing.T) {
	t.Parallel()
	page := readFile(t, site.Root(), "docs/settings.md")
	_, err := config.Load(func(name string) string {
		if name = strings.TrimSuffix(name, "_FILE"); !strings.Contains(page, "`"+strings.TrimPrefix(name, "LATCHKEY_LIMIT_")+"`") {
			t.Errorf("%s is not in the page", name)
		}
		return ""
	})
	ok(t, err)
}

var (
	localLink   = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	codeBlock   = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	headingLine = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// anchorsOf names a page's headings as GitHub does, which numbers those that repeat.
func anchorsOf(page string) map[string]bool {
	anchors := map[string]bool{}
	for _, heading := range headingLine.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
		name := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-")
		anchor := name
		for n := 1; anchors[anchor]; n++ {
			anchor = fmt.Sprint(name, "-", n)
		}
		anchors[anchor] = true
	}
	return anchors
}

func TestDocsLinkToWhatExists(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob(filepath.Join(site.Root(), "docs", "*.md"))
	ok(t, err)
	readme := filepath.Join(site.Root(), "README.md")
	for _, page := range append(pages, readme) {
		for _, link := range localLink.FindAllStringSubmatch(readFile(t, page), -1) {
			target, anchor := page, link[2]
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !anchorsOf(readFile(t, target))[anchor] {
				t.Errorf("%s: %s has no heading #%s", page, filepath.Base(target), anchor)
			}
		}
		if page != readme && !strings.Contains(readFile(t, readme), "docs/"+filepath.Base(page)) {
			t.Errorf("the README does not list %s", page)
		}
	}
}
