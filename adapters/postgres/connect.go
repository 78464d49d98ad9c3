package postgres

import (
	"context"
	"database/sql"
	"errors"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/lib/pq"
)

const (
	poolSize       = 16
	connectTimeout = 5 * time.Second
	// replyTimeout frees the connection of a call that its caller has long given up.
	replyTimeout = 15 * time.Second
)

// errBadURL quotes nothing: in a malformed URL, any part may be the password.
var errBadURL = errors.New("postgres: bad URL: it must look like postgres://user:password@host:5432/database?sslmode=verify-full, " +
	"with special characters percent-encoded and only parameters that lib/pq supports")

func openPools(rawURL string) (db, migrationDB *sql.DB, err error) {
	config, err := parseURL(rawURL)
	if err != nil {
		return nil, nil, err
	}
	bounded, boundedErr := pq.NewConnectorConfig(config)
	patient, patientErr := pq.NewConnectorConfig(config)
	if boundedErr != nil || patientErr != nil {
		return nil, nil, errBadURL
	}
	bounded.Dialer(&dialer{})

	db, migrationDB = sql.OpenDB(bounded), sql.OpenDB(patient)
	db.SetMaxOpenConns(poolSize)
	db.SetMaxIdleConns(poolSize)
	db.SetConnMaxIdleTime(5 * time.Minute)
	migrationDB.SetMaxIdleConns(0)
	return db, migrationDB, nil
}

func parseURL(rawURL string) (pq.Config, error) {
	if !strings.HasPrefix(rawURL, "postgres://") && !strings.HasPrefix(rawURL, "postgresql://") {
		return pq.Config{}, errBadURL
	}
	// An @ in the wrong place means that a bare /, ? or # has cut the password in two,
	// and its halves would show up in errors as a host, a database or a parameter.
	u, err := url.Parse(rawURL)
	if err != nil || u.Fragment != "" || u.Host != "" && strings.Contains(u.EscapedPath(), "@") {
		return pq.Config{}, errBadURL
	}
	for name := range u.Query() {
		if strings.Contains(name, "@") {
			return pq.Config{}, errBadURL
		}
	}
	config, err := pq.NewConfig(rawURL)
	if err != nil {
		return pq.Config{}, errBadURL
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	return config, nil
}

// A dialer makes connections that give up on a silent server, which lib/pq's own never do.
type dialer struct{ net.Dialer }

func (d *dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := d.Dialer.DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return &boundedConn{Conn: conn}, nil
}

// DialTimeout completes [pq.Dialer]; lib/pq prefers DialContext.
func (d *dialer) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return d.DialContext(ctx, network, address)
}

// A boundedConn allows replyTimeout from each request, unless the driver has set a deadline.
type boundedConn struct {
	net.Conn
	driverDeadline bool
}

func (c *boundedConn) SetDeadline(t time.Time) error {
	c.driverDeadline = !t.IsZero()
	return c.Conn.SetDeadline(t)
}

func (c *boundedConn) Write(request []byte) (int, error) {
	if !c.driverDeadline {
		if err := c.Conn.SetDeadline(time.Now().Add(replyTimeout)); err != nil {
			return 0, err
		}
	}
	return c.Conn.Write(request)
}
