package cli

import (
	"encoding/base64"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/cmd/latchkey/internal/userfile"
	"github.com/latchkey-kit/latchkey/domain"
)

func (p *program) keysList() *cobra.Command {
	return p.command("list", "List the keys in force", cobra.NoArgs, func(c *call) error {
		keys, err := c.ListKeys(c.ctx, operator)
		if err != nil {
			return err
		}
		return showTable(c.output, keys, "KID ALG SIGNING CREATED EXPIRES", func(key service.KeyInfo) []string {
			return []string{key.ID, string(key.Algorithm), strconv.FormatBool(key.Signing), timeText(&key.CreatedAt), timeText(&key.ExpiresAt)}
		})
	}, touchesNoLinks)
}

func (c *call) showKey(id, text string, err error) error {
	if err != nil {
		return err
	}
	return show(c.output, map[string]string{"kid": id}, text)
}

func (p *program) keysRotate() *cobra.Command {
	var algorithm string
	cmd := p.command("rotate", "Make a new signing key and print its id; earlier links go on working", cobra.NoArgs, func(c *call) error {
		if strings.EqualFold(algorithm, "ed25519") {
			algorithm = string(domain.EdDSA)
		}
		id, err := c.RotateKey(c.ctx, operator, domain.Algorithm(algorithm))
		return c.showKey(id, id, err)
	})
	cmd.Flags().StringVar(&algorithm, "alg", "", "HS256 or EdDSA for links, or RS256 for ID tokens; by default each signing key gets a successor of its kind")
	return cmd
}

func (p *program) keysPromote() *cobra.Command {
	return p.command("promote KID", "Sign with an imported or earlier key", cobra.ExactArgs(1), func(c *call) error {
		return c.showKey(c.args[0], "promoted "+c.args[0], c.PromoteKey(c.ctx, operator, c.args[0]))
	})
}

func (p *program) keysRetire() *cobra.Command {
	return p.command("retire KID", "Destroy a key, which ends its links", cobra.ExactArgs(1), func(c *call) error {
		return c.showKey(c.args[0], "retired "+c.args[0], c.RetireKey(c.ctx, operator, c.args[0]))
	}, needsAStore)
}

func (p *program) keysImport() *cobra.Command {
	cmd := p.command("import FILE", "Add keys that another issuer signs with; they only verify until promoted", cobra.ExactArgs(1), func(c *call) error {
		keys, err := readFile(c, c.args[0], readKeys)
		if err == nil {
			err = c.ImportKeys(c.ctx, operator, keys)
		}
		if err != nil {
			return err
		}
		return show(c.output, map[string]int{"imported": len(keys)}, "imported "+counted(len(keys), "key"))
	})
	cmd.Example = `  {"keys": [{"kid": "2030", "secret": "<base64url>", "created_at": 1893456000}]}`
	return cmd
}

func readKeys(in io.Reader) (keys []domain.Key, err error) {
	var list userfile.Member
	root, err := userfile.ReadJSON(in)
	if err == nil {
		err = root.Fields(map[string]any{"keys": &list}, "keys")
	}
	if err != nil {
		return nil, err
	}
	members, isObject := list.Members()
	if isObject || len(members) == 0 {
		return nil, list.Errorf("keys must be an array of one key or more")
	}
	for _, member := range members {
		var key domain.Key
		var secret string
		var created, expires userfile.Time
		fields := map[string]any{"kid": &key.ID, "alg": &key.Algorithm, "secret": &secret, "created_at": &created, "expires_at": &expires}
		if err := member.Fields(fields, "kid", "secret"); err != nil {
			return nil, err
		}
		key.ID, key.CreatedAt, key.ExpiresAt = strings.TrimSpace(key.ID), created.Time, expires.Time
		if key.Secret, err = base64.RawURLEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(secret), "=")); err != nil {
			return nil, member.Errorf("secret must be base64url")
		}
		keys = append(keys, key)
		if _, err := domain.NewKeySet(key); err != nil {
			return nil, member.Errorf("%s", err)
		}
	}
	return keys, nil
}
