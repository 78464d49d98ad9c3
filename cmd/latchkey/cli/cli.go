// Package cli is the latchkey program: the server and all of its commands. Call [Main] from
// your own main to have them on your own store, directory or mailer.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/gin-gonic/gin"
	"github.com/spf13/cobra"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/service"
)

// A program holds what all commands share.
type program struct {
	defaults map[string]string
	options  []app.Option
	asJSON   bool
}

// Main runs the command that the program's arguments name, and exits with status 1 if that fails.
//
// The defaults stand in for environment variables that are not set, as "LATCHKEY_STORE" does for one that
// names your store. The options apply wherever a command starts Latchkey. Give a store by core.WithOpener,
// so that only the commands which need it open it. The commands that manage the stores ignore WithObserver.
func Main(defaults map[string]string, with ...app.Option) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	gin.SetMode(gin.ReleaseMode)
	root := (&program{defaults: defaults, options: with}).root()
	root.SetErr(escaping{os.Stderr}) // errors and the log quote what people gave
	if err := root.ExecuteContext(ctx); err != nil {
		root.PrintErrln("latchkey:", err)
		os.Exit(1)
	}
}

func (p *program) getenv(name string) string {
	setting := strings.TrimSuffix(name, "_FILE") // either way of giving a secret displaces its default
	if strings.TrimSpace(os.Getenv(setting)+os.Getenv(setting+"_FILE")) != "" {
		return os.Getenv(name)
	}
	return p.defaults[name]
}

// environ has the defaults too, so that a misspelt one is noticed.
func (p *program) environ() []string {
	entries := os.Environ()
	for name, value := range p.defaults {
		entries = append(entries, name+"="+value)
	}
	return entries
}

func (p *program) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "latchkey",
		Short: "Magic-link sign-in: the server, and the commands that manage it",
		Long: "Latchkey signs people in with links that open exactly as often as they were meant to.\n\n" +
			"Settings come from LATCHKEY_* environment variables. The commands use the\nserver's settings, and work beside a running server.",
		Version:       thisBuild().String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().BoolVar(&p.asJSON, "json", false, "print results as JSON")
	root.AddCommand(
		p.serve(), p.invite(), p.audit(), p.backup(), p.restore(), p.salvage(), p.doctor(), p.health(), p.version(),
		group("user", "Manage accounts", p.userAdd(), p.userList(), p.userShow(), p.userSet(), p.userPasswd(),
			p.userSwitch(true), p.userSwitch(false), p.userDelete(), p.userImport()),
		group("link", "Issue, list and revoke links", p.linkIssue(), p.linkBatch(), p.linkList(), p.linkRevoke()),
		group("session", "End sessions", p.sessionRevoke()),
		group("keys", "Manage the signing keys", p.keysList(), p.keysRotate(), p.keysPromote(), p.keysRetire(), p.keysImport()),
		group("client", "Manage the apps that sign in through OpenID Connect", p.clientAdd(), p.clientList(), p.clientRemove(), p.clientRotateSecret()),
		group("token", "Look into a token", p.tokenInspect()),
		group("import", "Take over another service's links", p.importFlask()),
	)
	acceptDays(root)
	return root
}

// logging returns the program's options, with a logger for one that has none of its own.
func (p *program) logging(logger *slog.Logger) []app.Option {
	return append([]app.Option{app.WithLogger(logger)}, p.options...)
}

// group makes a mistyped subcommand an error. By itself cobra would print the help and succeed.
func group(name, summary string, commands ...*cobra.Command) *cobra.Command {
	parent := &cobra.Command{Use: name, Short: summary, Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() }}
	parent.AddCommand(commands...)
	return parent
}

// A call is one run of a command, with the stores open.
type call struct {
	*service.Service
	output
	ctx      context.Context
	cmd      *cobra.Command
	args     []string
	failures *failures
}

var operator = service.Operator()

// The marks that a command may have.
var (
	// needsAStore is for one that ends or backs up something. On an empty store its success would be false.
	needsAStore = app.WhenEmpty(func(place string) error {
		return fmt.Errorf("there is no store in %s, or only an empty one, so nothing was done: "+
			"use the server's LATCHKEY_* settings", place)
	})
	// touchesNoLinks spares one the wait for a large journal to be read.
	touchesNoLinks = app.LazyFiles()
)

// command makes a command that takes that many arguments and works on the stores.
func (p *program) command(use, summary string, args cobra.PositionalArgs, run func(*call) error, marks ...app.Option) *cobra.Command {
	return &cobra.Command{Use: use, Short: summary, Args: withUsage(args), RunE: func(cmd *cobra.Command, args []string) error {
		return p.withStores(cmd, args, run, marks...)
	}}
}

// withUsage replaces cobra's complaint, which would quote an argument that may be a password.
func withUsage(check cobra.PositionalArgs) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if check(cmd, args) != nil {
			return fmt.Errorf("usage: %s", cmd.UseLine())
		}
		return nil
	}
}

func (p *program) withStores(cmd *cobra.Command, args []string, run func(*call) error, with ...app.Option) error {
	cfg, err := p.sharedConfig()
	if err != nil {
		return err
	}
	for _, fault := range baseURLFaults(cfg) {
		p.outputOf(cmd).remark("latchkey: warning: %s\nto mend it: %s", fault.Text, fault.Remedy)
	}
	whenEmpty := app.WhenEmpty(func(place string) error {
		p.outputOf(cmd).remark("the store in %s is new or empty: if that is a surprise, use the server's LATCHKEY_* settings", place)
		return nil
	})
	return p.runOn(cfg, cmd, args, run, slices.Concat(p.options, []app.Option{whenEmpty}, with)...)
}

func (p *program) runOn(cfg config.Config, cmd *cobra.Command, args []string, run func(*call) error, options ...app.Option) error {
	failed, logger := &failures{}, newLogger(cmd.ErrOrStderr(), cfg.LogFormat, max(cfg.LogLevel, slog.LevelWarn))
	fallbacks := []app.Option{app.WithLogger(logger)}
	if cfg.SMTPURL == "" {
		fallbacks = append(fallbacks, app.WithMailer(nil)) // a printed mail would mix with the results
		cfg.NoPasswords, cfg.SignUp = false, nil           // which need a mailer, and change no command
	}
	opened, err := app.New(cmd.Context(), cfg, slices.Concat(fallbacks, options, []app.Option{app.WithObserver(failed)})...)
	if err != nil {
		return err
	}
	err = run(&call{opened.Service, p.outputOf(cmd), cmd.Context(), cmd, args, failed})
	if closeErr := opened.Close(); closeErr != nil {
		// The command's own work is done, and must not look as if it had failed.
		cmd.PrintErrln("latchkey: while closing:", closeErr)
	}
	return err
}

// sharedConfig leaves out the memory store: what a command put there would end with it.
func (p *program) sharedConfig() (config.Config, error) {
	cfg, err := config.Load(p.getenv)
	if err == nil {
		cfg, err = cfg.Resolve()
	}
	if err != nil {
		return cfg, err
	}
	if cfg.Accounts == config.Memory || cfg.Stores[0] == config.Memory && !slices.Contains(cfg.Stores, cfg.Accounts) {
		return cfg, errors.New("commands cannot reach a server's memory store: use its API, or set LATCHKEY_STORE to file, redis or postgres")
	}
	cfg.Stores = slices.DeleteFunc(cfg.Stores, func(name string) bool { return name == config.Memory })
	return cfg, nil
}

// readFile parses the named file, or stdin for "-", and puts the name before any error.
func readFile[T any](c *call, name string, parse func(io.Reader) (T, error)) (result T, err error) {
	in := c.cmd.InOrStdin()
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return result, err
		}
		defer file.Close()
		in = file
	}
	if result, err = parse(in); err != nil {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return result, err
}
