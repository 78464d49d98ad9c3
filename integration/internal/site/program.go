package site

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/gin-gonic/gin"
	redislogging "github.com/redis/go-redis/v9/logging"

	"github.com/latchkey-kit/latchkey/integration/internal/servers"
)

var buildDir string

var build = sync.OnceValues(func() (path string, err error) {
	if buildDir, err = os.MkdirTemp("", "latchkey-build-"); err != nil {
		return "", err
	}
	path = filepath.Join(buildDir, "latchkey")
	if output, err := exec.Command("go", "build", "-C", Root(), "-o", path, "./cmd/latchkey").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return path, nil
})

// Binary returns the path of the latchkey program, which it builds on first use.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Main runs a package's tests, and then removes the program and the shared servers.
func Main(m *testing.M) {
	gin.SetMode(gin.ReleaseMode)
	redislogging.Disable()
	status := m.Run()
	if err := errors.Join(servers.StopShared(), os.RemoveAll(buildDir)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		status = 1
	}
	os.Exit(status)
}

// Environ returns the settings as a process takes them. Names that start with FLASK_, OTEL_ or GO stay as they are.
func (e Env) Environ() []string {
	environ := []string{"PATH=" + os.Getenv("PATH")}
	for name := range e {
		prefix := "LATCHKEY_"
		if strings.HasPrefix(name, "FLASK_") || strings.HasPrefix(name, "OTEL_") || strings.HasPrefix(name, "GO") {
			prefix = ""
		}
		environ = append(environ, prefix+name+"="+e.get(name))
	}
	return environ
}

// A Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	Failed         bool
}

// Try runs a command of the program.
func (e Env) Try(t testing.TB, stdin string, args ...string) Result {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), Binary(t), args...)
	cmd.Env, cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = e.Environ(), t.TempDir(), strings.NewReader(stdin), &stdout, &stderr
	err := cmd.Run()
	if err != nil && cmd.ProcessState.ExitCode() != 1 {
		t.Fatalf("latchkey %v: %v\n%s", args, err, &stderr)
	}
	return Result{stdout.String(), stderr.String(), err != nil}
}

// Run runs a command that must succeed, and returns its output without the last line break.
func (e Env) Run(t testing.TB, args ...string) string {
	t.Helper()
	result := e.Try(t, "", args...)
	if result.Failed {
		t.Fatalf("latchkey %v: %s", args, result.Stderr)
	}
	return strings.TrimSpace(result.Stdout)
}

// Fails runs a command that must fail with that complaint, and print no result.
func (e Env) Fails(t testing.TB, complaint string, args ...string) {
	t.Helper()
	if result := e.Try(t, "", args...); !result.Failed || !strings.Contains(result.Stderr, complaint) || result.Stdout != "" {
		t.Fatalf("latchkey %v: want a failure with %q, got %+v", args, complaint, result)
	}
}

// A Process is a running server.
type Process struct {
	Client
	Env            Env
	Stdout, Stderr *Log
	cmd            *exec.Cmd
	ended          chan struct{}
}

// Serve runs "latchkey serve", on a free port unless the settings have an address.
func Serve(t testing.TB, env Env, args ...string) *Process {
	t.Helper()
	return Launch(t, env, nil, append([]string{Binary(t), "serve"}, args...)...)
}

// Launch runs any command that serves /healthz at the settings' address, until the test ends.
// Its log goes to the writer if there is one.
func Launch(t testing.TB, env Env, log io.Writer, command ...string) *Process {
	t.Helper()
	env = env.And(Env{"ADDR": cmp.Or(env["ADDR"], "127.0.0.1:"+strconv.Itoa(servers.FreePort(t)))})
	p := &Process{Env: env, Stdout: &Log{}, Stderr: &Log{}, cmd: exec.Command(command[0], command[1:]...), ended: make(chan struct{})}
	p.Client = Client{T: t, Base: "http://" + env["ADDR"] + strings.TrimRight(pathOf(env.get("BASE_URL")), "/")}
	p.cmd.Env, p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = env.Environ(), t.TempDir(), p.Stdout, cmp.Or[io.Writer](log, p.Stderr)
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState has the result
		close(p.ended)
	}()
	t.Cleanup(p.Kill)
	servers.Eventually(t, "the server", func() error {
		select {
		case <-p.ended:
			t.Fatalf("the server ended: %s", p.Stderr)
		default:
		}
		_, err := p.Unchecked().Try(http.MethodGet, "/healthz", nil)
		return err
	})
	return p
}

// As returns a client with a session of the account, by way of the command line.
func (p *Process) As(account string) Client {
	p.T.Helper()
	return p.Bearer(p.Opens(p.Local(p.Env.Run(p.T, "link", "issue", account, "--confirm=false"))))
}

// PID returns the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Kill ends the process as a crash would.
func (p *Process) Kill() { p.end(syscall.SIGKILL) }

// Stop asks the process to end, and returns its exit status.
func (p *Process) Stop() int {
	p.end(syscall.SIGTERM)
	return p.cmd.ProcessState.ExitCode()
}

func (p *Process) end(signal os.Signal) {
	_ = p.cmd.Process.Signal(signal) // it may have ended
	<-p.ended
	transport.CloseIdleConnections()
}

// RefuseWrites makes each of the process's writes to a file fail, as on a full disk, until the returned function is called.
func (p *Process) RefuseWrites() (mend func()) {
	p.T.Helper()
	if _, err := exec.LookPath("prlimit"); err != nil {
		servers.Missing(p.T, "prlimit")
	}
	limit := func(size string) {
		if output, err := exec.Command("prlimit", "--pid", strconv.Itoa(p.PID()), "--fsize="+size+":").CombinedOutput(); err != nil {
			p.T.Fatalf("%v: %s", err, output)
		}
	}
	limit("0")
	return func() { limit("unlimited") }
}
