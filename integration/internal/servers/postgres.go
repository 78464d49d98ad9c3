package servers

import (
	"fmt"
	"testing"
)

// A Postgres is a server with fsync on.
type Postgres struct {
	*box
	URL, Addr string
	port      int
}

// asOwner defines a shell function that drops root, which Postgres refuses to run as.
const asOwner = `owner() { if [ "$(id -u)" = 0 ]; then chown 65534 .; setpriv --reuid 65534 --regid 65534 --clear-groups "$@"; else "$@"; fi; }; `

func newPostgres(t testing.TB) *Postgres {
	t.Helper()
	p := &Postgres{port: FreePort(t)}
	p.box = newBox(t, "initdb", []string{"postgres:17", "latchkey-test-postgres"}, p.port)
	p.stop = asOwner + "owner pg_ctl -D data -m immediate stop"
	p.Addr = loopback(p.port)
	p.URL = "postgres://postgres@" + p.Addr + "/postgres?sslmode=disable"
	return p
}

func (p *Postgres) initialise(t testing.TB) {
	t.Helper()
	p.run(t, asOwner+"owner initdb -D data -U postgres -A trust -E UTF8 --no-locale --no-sync; echo 'host all all all trust' >>data/pg_hba.conf")
	p.Start(t)
}

// StartPostgres starts a server, and stops it when the test ends.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	p := newPostgres(t)
	p.closeWith(t)
	p.initialise(t)
	return p
}

// Start starts the server, with whatever data it had.
func (p *Postgres) Start(t testing.TB) {
	t.Helper()
	p.run(t, fmt.Sprintf(asOwner+`owner pg_ctl -D data -l data/log -w -o "-p %d -h %s -k '' -c jit=off -c max_connections=300" start`, p.port, p.bind))
}

// Kill ends the server as a crash would.
func (p *Postgres) Kill(t testing.TB) { p.run(t, p.stop) }

// Dump returns the tables whose names start with the prefix, as SQL.
func (p *Postgres) Dump(t testing.TB, prefix string) string {
	t.Helper()
	return p.run(t, fmt.Sprintf("pg_dump -h 127.0.0.1 -p %d -U postgres --no-owner --inserts -t '%s*'", p.port, prefix))
}
