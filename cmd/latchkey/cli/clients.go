package cli

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/latchkey-kit/latchkey/app/service"
)

func (p *program) clientAdd() *cobra.Command {
	var client service.NewClient
	cmd := p.command("add NAME", "Register an app, and print its id and, this once, its secret", cobra.ExactArgs(1), func(c *call) error {
		client.Name = c.args[0]
		return c.showCredentials(c.AddClient(c.ctx, operator, client))
	})
	cmd.Example = "  latchkey client add Grafana --redirect-uri https://grafana.example.com/login/generic_oauth"
	// A URI may hold a comma, so these two are not split at one.
	cmd.Flags().StringArrayVar(&client.RedirectURIs, "redirect-uri", nil, "where a sign-in may lead, exactly; may be repeated")
	cmd.Flags().StringArrayVar(&client.LogoutURIs, "logout-uri", nil, "where a logout may lead, exactly; may be repeated")
	cmd.Flags().BoolVar(&client.Public, "public", false, "an app in a browser or on a device, which has no secret and must use PKCE")
	cmd.Flags().StringSliceVar(&client.Roles, "role", nil, "admit only holders of one of these roles; may be repeated")
	cmd.Flags().StringSliceVar(&client.Groups, "group", nil, "admit only members of one of these groups; may be repeated")
	_ = cmd.MarkFlagRequired("redirect-uri") // the flag exists
	// An empty value, as from an unset variable, would leave the list empty and so admit everyone.
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if cmd.Flags().Changed("role") && len(client.Roles) == 0 || cmd.Flags().Changed("group") && len(client.Groups) == 0 {
			return errEmptyRule
		}
		return nil
	}
	return cmd
}

var errEmptyRule = errors.New("--role and --group need a value: leave them out to admit everyone")

func (c *call) showCredentials(client service.ClientInfo, err error) error {
	if err != nil {
		return err
	}
	text := "client_id      " + client.ID
	if client.Secret != "" {
		text += "\nclient_secret  " + client.Secret
		c.remark("copy the secret now: it cannot be shown again")
	}
	return show(c.output, client, text)
}

func (p *program) clientList() *cobra.Command {
	return p.command("list", "List the clients", cobra.NoArgs, func(c *call) error {
		clients, err := c.ListClients(c.ctx, operator)
		if err != nil {
			return err
		}
		return showTable(c.output, clients, "NAME CLIENT_ID PUBLIC ROLES GROUPS REDIRECT_URIS LOGOUT_URIS", func(client service.ClientInfo) []string {
			return []string{
				client.Name, client.ID, strconv.FormatBool(client.Public), strings.Join(client.Roles, ","), strings.Join(client.Groups, ","),
				strings.Join(client.RedirectURIs, " "), strings.Join(client.LogoutURIs, " "),
			}
		})
	})
}

func (p *program) clientRemove() *cobra.Command {
	return p.command("remove NAME", "Remove a client, by its name or id, which ends its codes and access tokens", cobra.ExactArgs(1), func(c *call) error {
		client, err := c.RemoveClient(c.ctx, operator, c.args[0])
		if err != nil {
			return err
		}
		return show(c.output, client, "removed "+client.Name)
	}, needsAStore)
}

func (p *program) clientRotateSecret() *cobra.Command {
	return p.command("rotate-secret NAME", "Replace a client's secret, and print the new one this once", cobra.ExactArgs(1), func(c *call) error {
		return c.showCredentials(c.RotateClientSecret(c.ctx, operator, c.args[0]))
	}, needsAStore)
}
