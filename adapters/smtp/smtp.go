// Package smtp delivers mail: to a server with [New], or to a terminal with [Console].
package smtp

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/wneessen/go-mail"
	mailsmtp "github.com/wneessen/go-mail/smtp"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// Options tune a [Mailer].
type Options struct {
	// TLS may name the authorities to trust. By default they are the system's.
	TLS *tls.Config
}

// A Mailer sends each mail over a connection of its own.
type Mailer struct {
	host, address    string
	from, fromDomain string
	// implicit is the TLS configuration for smtps://, or nil.
	implicit *tls.Config
	options  []mail.Option
}

var errURL = errors.New("the URL must be smtp://[user:password@]host[:port] or the same with smtps://, with special characters percent-encoded")

// New checks the settings and connects to nothing. With smtp:// it uses STARTTLS, on port 587
// by default, and does without only on loopback. With smtps:// it uses TLS, on port 465.
func New(serverURL, from string, o Options) (*Mailer, error) {
	server, err := url.Parse(serverURL)
	if err != nil || server.Hostname() == "" || strings.Trim(server.Path, "/") != "" || server.RawQuery != "" || server.Fragment != "" {
		return nil, errURL // the parser's own error quotes the password
	}
	sender, err := netmail.ParseAddress(from)
	if err != nil {
		return nil, errors.New(`the sender must be one address, such as "Example <login@example.com>"`)
	}
	m := &Mailer{host: server.Hostname(), from: from, fromDomain: sender.Address[strings.LastIndexByte(sender.Address, '@')+1:]}
	config := o.TLS.Clone()
	if config == nil {
		config = &tls.Config{}
	}
	config.ServerName = cmp.Or(config.ServerName, m.host)

	port, policy, auth := "587", mail.TLSMandatory, mail.SMTPAuthAutoDiscover
	switch {
	case server.Scheme == "smtps":
		// The library cannot see that our connection is encrypted, and would rule out PLAIN.
		port, policy, auth, m.implicit = "465", mail.NoTLS, mail.SMTPAuthPlain, config
	case server.Scheme != "smtp":
		return nil, errURL
	case isLoopback(m.host):
		policy, auth = mail.TLSOpportunistic, mail.SMTPAuthPlainNoEnc
	}
	m.address = net.JoinHostPort(m.host, cmp.Or(server.Port(), port))
	m.options = []mail.Option{mail.WithTLSPolicy(policy), mail.WithTLSConfig(config)}
	if password, _ := server.User.Password(); server.User != nil {
		m.options = append(m.options, mail.WithSMTPAuth(auth), mail.WithUsername(server.User.Username()), mail.WithPassword(password))
	}
	return m, nil
}

// isLoopback leaves out the names under "localhost", which a resolver may send anywhere.
func isLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && addr.IsLoopback()
}

// Send implements [ports.Mailer].
func (m *Mailer) Send(ctx context.Context, letter ports.Mail) error {
	message := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if message.From(m.from) != nil || message.To(letter.To) != nil {
		return errors.New("the recipient is not one address")
	}
	message.Subject(letter.Subject)
	message.SetMessageIDWithValue(domain.RandomText(24) + "@" + m.fromDomain)
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(mail.TypeTextPlain, letter.Text)
	message.AddAlternativeString(mail.TypeTextHTML, letter.HTML)

	return m.converse(ctx, func(client *mail.Client, session *mailsmtp.Client) error {
		err := client.SendWithSMTPClient(session, message)
		if err == nil || message.IsDelivered() {
			return nil
		}
		// Only the status is passed on: a spam filter's reply may quote the link.
		if refusal, ok := errors.AsType[*mail.SendError](err); ok && refusal.ErrorCode() != 0 {
			return fmt.Errorf("the SMTP server refused the mail with status %d while %s", refusal.ErrorCode(), refusal.Reason)
		}
		return errors.New("the SMTP server did not take the mail")
	})
}

// Check connects and signs in, and sends nothing.
func (m *Mailer) Check(ctx context.Context) ([]ports.Risk, error) {
	return nil, m.converse(ctx, func(*mail.Client, *mailsmtp.Client) error { return nil })
}

// converse owns the connection, which the library would neither bound by the context nor close after a failed handshake.
func (m *Mailer) converse(ctx context.Context, talk func(*mail.Client, *mailsmtp.Client) error) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", m.address)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()

	dial := mail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) {
		if m.implicit != nil {
			return tls.Client(conn, m.implicit), nil
		}
		return conn, nil
	})
	client, err := mail.NewClient(m.host, append(slices.Clip(m.options), dial)...)
	if err != nil {
		return err
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return fmt.Errorf("greeting the SMTP server: %w", cmp.Or(ctx.Err(), err))
	}
	err = talk(client, session)
	_ = session.Quit() // the outcome is settled
	return err
}
