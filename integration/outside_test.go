package integration_test

import (
	"debug/elf"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

var outside = flag.Bool("outside", false, "try the last commit, and the binaries of make dist, as a user gets them")

func TestOutsideTheCheckout(t *testing.T) {
	if !*outside {
		t.Skip("run it with `make check-install`")
	}
	dir, environ := t.TempDir(), os.Environ()
	run := func(command ...string) string {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
		cmd.Dir, cmd.Env = dir, environ
		output, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %v\n%s", command, err, output)
		}
		return strings.TrimSpace(string(output))
	}
	// Git serves the module from this repository, and the module cache stands in for a proxy.
	version := "@" + run("git", "-C", site.Root(), "rev-parse", "HEAD")
	environ = append(environ, "GOPROXY=file://"+run("go", "env", "GOMODCACHE")+"/cache/download", "GOSUMDB=off", "GONOPROXY="+module,
		"GOMODCACHE="+t.TempDir(), "GOFLAGS=-modcacherw", "GOBIN="+dir,
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://"+site.Root()+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+module)
	run("go", "install", module+"/cmd/latchkey"+version)

	built := filepath.Join(site.Root(), ".dist", "latchkey-"+runtime.GOOS+"-"+runtime.GOARCH)
	for _, binary := range []string{filepath.Join(dir, "latchkey"), built} {
		p := site.Launch(t, nil, nil, binary, "serve")
		signsIn(p.Client, p.Stdout.Await(t, printedLink))
	}
	linux, err := elf.Open(filepath.Join(site.Root(), ".dist", "latchkey-linux-amd64"))
	ok(t, err)
	defer linux.Close()
	equal(t, "whether it is static", linux.Section(".interp") == nil, true)

	ok(t, os.CopyFS(dir, os.DirFS(filepath.Join(site.Root(), "docs/examples/embed"))))
	run("go", "mod", "init", "example.com/host")
	run("go", "get", module+"/app"+version)
	run("go", "test", ".")
}
