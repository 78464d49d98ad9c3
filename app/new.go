// Package app assembles Latchkey from its settings, with every built-in adapter linked.
//
// Call [New]. Then run the result as a server with [App.Serve], put [App.Web] into
// your own app, or call [App.Service] directly. End with [App.Close].
//
// The wiring is that of package [core], which links no driver or exporter. Its options
// work here too. This package names the commonest, and adds some for commands that run and end.
package app

import (
	"cmp"
	"context"
	"log/slog"
	"runtime/debug"

	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/core"
	"github.com/latchkey-kit/latchkey/app/internal/setup"
	"github.com/latchkey-kit/latchkey/ports"
)

type (
	// An App is a running Latchkey.
	App = core.App
	// An Option replaces one of the parts that [New] would choose.
	Option = core.Option
	// A Finding is one result of [Diagnose].
	Finding = core.Finding
	// A Verdict grades a [Finding].
	Verdict = core.Verdict
)

// The verdicts. A risk does not stop Latchkey from working; a fault does.
const (
	Sound = core.Sound
	Risk  = core.Risk
	Fault = core.Fault
)

// New is [core.New] with the stores, the mailer and the telemetry that the settings name.
func New(ctx context.Context, cfg config.Config, with ...Option) (*App, error) {
	return core.New(ctx, cfg, append([]Option{withBuiltIn}, with...)...)
}

// Diagnose is [core.Diagnose] for the app that [New] would start.
func Diagnose(ctx context.Context, cfg config.Config, with ...Option) []Finding {
	return core.Diagnose(ctx, cfg, append([]Option{withBuiltIn}, with...)...)
}

// WithStore is [core.WithStore].
func WithStore(name string, store ports.Store) Option { return core.WithStore(name, store) }

// WithPorts is [core.WithPorts].
func WithPorts(replacements ports.Store) Option { return core.WithPorts(replacements) }

// WithDirectory is [core.WithDirectory].
func WithDirectory(directory ports.Directory) Option { return core.WithDirectory(directory) }

// WithMailer is [core.WithMailer].
func WithMailer(mailer ports.Mailer) Option { return core.WithMailer(mailer) }

// WithObserver is [core.WithObserver].
func WithObserver(observer ports.Observer) Option { return core.WithObserver(observer) }

// WithClock is [core.WithClock].
func WithClock(clock ports.Clock) Option { return core.WithClock(clock) }

// WithLogger is [core.WithLogger].
func WithLogger(logger *slog.Logger) Option { return core.WithLogger(logger) }

// WhenEmpty has [New] call found if there is no store yet, or one that was never used. Wrong settings look like
// that. The place is an absolute path, or names the setting. If found returns an error, the start ends
// with it, and has made no folder, secret or keys.
func WhenEmpty(found func(place string) error) Option {
	return func(o *setup.Options) { o.WhenEmpty = found }
}

// EvenIfRetired opens a store that a move has retired, and goes on if one does. It is for
// making and undoing the move. Such an app must not serve: its spent links may be fresh.
func EvenIfRetired() Option { return func(o *setup.Options) { o.EvenIfRetired = true } }

// LazyFiles makes the file store open without reading its links, which the first call to need one then waits for.
// It suits a command that manages accounts or keys, and no server.
func LazyFiles() Option { return func(o *setup.Options) { o.LazyFiles = true } }

// AsFound opens the stores for a look, as a dry run does. It upgrades no data, seals no keys anew and sweeps nothing,
// so an earlier version can go on using the stores. Any call that would change them fails.
// It still sets up an empty store, unless it has a [WhenEmpty], which must then return an error.
func AsFound() Option { return func(o *setup.Options) { o.AsFound = true } }

// Version returns the version of the kit in this program, as Go recorded it in the build.
func Version() string {
	const module, unknown = "github.com/latchkey-kit/latchkey", "(devel)"
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(build.Deps, &build.Main) {
			if m.Path == module {
				return cmp.Or(m.Version, unknown)
			}
		}
	}
	return unknown
}
