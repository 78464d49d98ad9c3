// Package setup holds what the options of package core gather. It stands apart so that
// package app can hand over the adapters that it links, without their being part of the API.
package setup

import (
	"context"
	"io/fs"
	"log/slog"
	"net/http"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/app/web"
	"github.com/latchkey-kit/latchkey/ports"
)

// SecretFile is where in the data folder a generated master secret is kept.
const SecretFile = "secret"

// Options has a field for each option of packages core and app.
type Options struct {
	Stores    map[string]ports.Store
	Openers   map[string]Opener
	Ports     ports.Store
	Directory ports.Directory
	Mailer    *ports.Mailer
	Observer  ports.Observer
	Clock     ports.Clock
	Logger    *slog.Logger

	Parts          []web.Part
	Templates      fs.FS
	BeforeSignIn   func(context.Context, service.Caller) error
	AfterSignIn    func(http.ResponseWriter, *http.Request, service.Caller) error
	ExtraObservers []ports.Observer

	WhenEmpty     func(place string) error
	EvenIfRetired bool
	LazyFiles     bool
	AsFound       bool

	BuiltIn BuiltIn
}

// Gather applies the options to the defaults.
func Gather[Option ~func(*Options)](with []Option) *Options {
	o := &Options{Stores: map[string]ports.Store{}, Openers: map[string]Opener{}, Clock: clock.System{}, Logger: slog.Default()}
	for _, option := range with {
		option(o)
	}
	return o
}

// BuiltIn opens the adapters that the settings name and no option replaces. Package app fills it in; without that it is empty.
type BuiltIn struct {
	Stores map[string]Opener
	// Mailer returns nil if there is no safe way to deliver mail.
	Mailer    func(*config.Config) (ports.Mailer, error)
	Telemetry func(context.Context, *slog.Logger) (Telemetry, error)
	// ReadJournal reads a data folder and changes nothing in it.
	ReadJournal func(ctx context.Context, dir string, clock ports.Clock) (ports.Store, []string, error)
}

// An Opener opens a store from resolved settings.
type Opener func(context.Context, *config.Config, *Options) (Backend, error)

// A Backend is an open store.
type Backend interface {
	Ports() ports.Store
	Close() error
}

// Telemetry is an observer that serves its metrics.
type Telemetry interface {
	ports.Observer
	Handler() http.Handler
	Shutdown(context.Context) error
}
