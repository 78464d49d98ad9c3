// Package clients registers and removes the apps that sign people in through OpenID Connect.
package clients

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"slices"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/app/internal/openid"
	"github.com/latchkey-kit/latchkey/app/service/internal/approles"
	"github.com/latchkey-kit/latchkey/app/service/internal/audit"
	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/keyring"
	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/app/service/internal/text"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

const (
	idLength     = 22
	secretLength = 43 // 256 bits, so a plain hash keeps it safe
	// These keep the ring small, which every instance reads every two seconds.
	maxClients, maxURIs = 200, 20
)

var errNoClient = reject.NotFound.Errorf("there is no client with that name or id")

// A Manager changes the clients for an admin.
type Manager struct {
	Ring  *keyring.Ring
	Audit *audit.Log
	Now   func() time.Time
}

// A Spec describes a new client, as package service does.
type Spec struct {
	Name                     string
	RedirectURIs, LogoutURIs []string
	Public                   bool
	Roles, Groups            []string
}

// HasSecret reports whether the secret is the client's. A public client's is the empty one.
func HasSecret(client *keyring.Client, secret string) bool {
	if client.Public {
		return secret == ""
	}
	return subtle.ConstantTimeCompare(client.SecretHash, hash(secret)) == 1
}

// Admits reports whether the caller holds one of the client's roles, if it has any, and is in one of its groups, if it has any.
func Admits(client *keyring.Client, who *policy.Caller) bool {
	hasRole := slices.ContainsFunc(client.Roles, func(role string) bool { return approles.Holds(who, role) })
	return (len(client.Roles) == 0 || hasRole) && (len(client.Groups) == 0 || approles.Meets(who, nil, [][]string{client.Groups}))
}

func hash(secret string) []byte {
	sum := sha256.Sum256([]byte(secret))
	return sum[:]
}

// List returns the clients in force, by name.
func (m *Manager) List(ctx context.Context, by *caller.Caller) ([]keyring.Client, error) {
	if err := requireAdmin(by); err != nil {
		return nil, err
	}
	ring, err := m.Ring.Load(ctx)
	if err != nil {
		return nil, err
	}
	clients := inForce(&ring.Document)
	slices.SortFunc(clients, func(a, b keyring.Client) int { return cmp.Compare(a.NameKey, b.NameKey) })
	return clients, nil
}

func inForce(ring *keyring.Document) []keyring.Client {
	return slices.DeleteFunc(slices.Clone(ring.Clients), func(c keyring.Client) bool { return c.Removed })
}

// Add registers a client, and returns its secret unless it is public. The first client brings the key for ID tokens.
func (m *Manager) Add(ctx context.Context, by *caller.Caller, spec Spec) (client keyring.Client, secret string, err error) {
	if err := requireAdmin(by); err != nil {
		return keyring.Client{}, "", err
	}
	if client, err = newClient(spec); err != nil {
		return keyring.Client{}, "", err
	}
	if client.CreatedAt = m.Now(); !client.Public {
		secret = m.renewSecret(&client)
	}
	err = m.Ring.Update(ctx, func(ring *keyring.Document) error {
		switch {
		case ring.Client(client.ID) != nil:
			return nil // an earlier try was stored, though its answer was lost
		case find(ring, client.Name) != nil:
			return reject.Conflict.Errorf("there is already a client with that name")
		case len(inForce(ring)) >= maxClients:
			return reject.Conflict.Errorf("there are already %d clients: remove one first", maxClients)
		}
		ring.Clients = append(ring.Clients, client)
		ring.EnsureIDTokenKey(m.Now())
		return nil
	})
	if err != nil {
		return keyring.Client{}, "", err
	}
	m.record(ctx, by, "added", &client)
	return client, secret, nil
}

func newClient(spec Spec) (keyring.Client, error) {
	name := strings.TrimSpace(spec.Name)
	client := keyring.Client{ID: domain.RandomText(idLength), Name: name, NameKey: text.Fold(name), Public: spec.Public}
	if len(spec.RedirectURIs) == 0 {
		return client, reject.Invalid.Errorf("a client needs a redirect URI")
	}
	var redirectErr, logoutErr, rolesErr, groupsErr error
	client.RedirectURIs, redirectErr = cleanURIs("redirect", spec.RedirectURIs, spec.Public)
	client.LogoutURIs, logoutErr = cleanURIs("logout", spec.LogoutURIs, spec.Public)
	client.Roles, rolesErr = text.CleanRoles(spec.Roles)
	client.Groups, groupsErr = text.CleanList("groups", spec.Groups)
	return client, cmp.Or(text.Check("name", name), redirectErr, logoutErr, rolesErr, groupsErr)
}

func cleanURIs(use string, uris []string, public bool) ([]string, error) {
	if len(uris) > maxURIs {
		return nil, reject.Invalid.Errorf("a client has at most %d %s URIs", maxURIs, use)
	}
	for i, uri := range uris {
		if err := openid.CheckURI(uri, public); err != nil {
			return nil, reject.Invalid.Errorf("%s URI %d %s", use, i+1, err)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(uris))), nil
}

// Remove ends a client, with its codes and access tokens, and returns it as it was.
func (m *Manager) Remove(ctx context.Context, by *caller.Caller, nameOrID string) (keyring.Client, error) {
	return m.change(ctx, by, nameOrID, "removed", func(client *keyring.Client) error {
		client.Remove()
		return nil
	})
}

// RotateSecret replaces a client's secret.
func (m *Manager) RotateSecret(ctx context.Context, by *caller.Caller, nameOrID string) (client keyring.Client, secret string, err error) {
	client, err = m.change(ctx, by, nameOrID, "changed the secret of", func(client *keyring.Client) error {
		if client.Public {
			return reject.Conflict.Errorf("a public client has no secret")
		}
		secret = m.renewSecret(client)
		return nil
	})
	if err != nil {
		return keyring.Client{}, "", err
	}
	return client, secret, nil
}

func (m *Manager) renewSecret(client *keyring.Client) string {
	secret, now := domain.RandomText(secretLength), m.Now()
	if !now.After(client.SecretAt) {
		now = client.SecretAt.Add(time.Microsecond)
	}
	client.SecretHash, client.SecretAt = hash(secret), now
	return secret
}

func (m *Manager) change(ctx context.Context, by *caller.Caller, nameOrID, verb string, change func(*keyring.Client) error) (keyring.Client, error) {
	if err := requireAdmin(by); err != nil {
		return keyring.Client{}, err
	}
	var before keyring.Client
	err := m.Ring.Update(ctx, func(ring *keyring.Document) error {
		client := find(ring, nameOrID)
		if client == nil {
			return errNoClient
		}
		before = *client
		return change(client)
	})
	if err != nil {
		return keyring.Client{}, err
	}
	m.record(ctx, by, verb, &before)
	return before, nil
}

func find(ring *keyring.Document, nameOrID string) *keyring.Client {
	return cmp.Or(ring.Client(nameOrID), ring.ClientNamed(text.Fold(nameOrID)))
}

func requireAdmin(by *caller.Caller) error { return by.Require(domain.RoleAdmin, "manage clients") }

func (m *Manager) record(ctx context.Context, by *caller.Caller, verb string, client *keyring.Client) {
	m.Audit.RecordNow(ctx, by.Event(domain.ActionClientChanged, "", verb+" "+client.Name+" ("+client.ID+")"))
}
