package cli

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/app/service"
)

func accountFlags(cmd *cobra.Command, spec *service.NewUser) {
	cmd.Flags().StringVar(&spec.Email, "email", "", "the account's address")
	cmd.Flags().StringVar(&spec.DisplayName, "display-name", "", "what pages and mail call the holder")
	cmd.Flags().StringSliceVar(&spec.Roles, "role", nil, "admin, issuer, or a role of your app's; may be repeated")
	cmd.Flags().StringSliceVar(&spec.Groups, "group", nil, "a group; may be repeated")
}

func (p *program) userAdd() *cobra.Command {
	var spec service.NewUser
	var withPassword bool
	cmd := p.command("add NAME", "Create an account", cobra.ExactArgs(1), func(c *call) (err error) {
		if spec.Name = c.args[0]; withPassword {
			if spec.Password, err = c.readPassword(); err != nil {
				return err
			}
		}
		user, err := c.CreateUser(c.ctx, operator, spec)
		if err != nil {
			return err
		}
		return show(c.output, user, "created "+user.Name)
	})
	accountFlags(cmd, &spec)
	cmd.Flags().BoolVar(&withPassword, "password-stdin", false, "read a password from stdin, or ask for it at a terminal")
	return cmd
}

func (p *program) userList() *cobra.Command {
	var group, search string
	cmd := p.command("list", "List the accounts", cobra.NoArgs, func(c *call) error {
		users, err := allItems(0, func(page service.Page) ([]service.UserInfo, string, error) {
			page.Search = search
			return c.ListUsers(c.ctx, operator, group, page)
		})
		if err != nil {
			return err
		}
		return showTable(c.output, users, "NAME EMAIL ROLES GROUPS PASSWORD DISABLED", func(u service.UserInfo) []string {
			roles, groups := strings.Join(u.Roles, ","), strings.Join(u.Groups, ",")
			return []string{u.Name, u.Email, roles, groups, strconv.FormatBool(u.HasPassword), strconv.FormatBool(u.Disabled)}
		})
	}, touchesNoLinks)
	cmd.Flags().StringVar(&group, "group", "", "only this group's members")
	cmd.Flags().StringVar(&search, "search", "", "only accounts with these words in their name, display name or address")
	return cmd
}

func (p *program) userShow() *cobra.Command {
	return p.command("show NAME", "Show the account with that name or address", cobra.ExactArgs(1), func(c *call) error {
		u, err := c.GetUser(c.ctx, operator, c.args[0])
		if err != nil {
			return err
		}
		if c.asJSON {
			return c.encoder().Encode(u)
		}
		return showTable(c.output, [][]string{
			{"name", u.Name}, {"id", u.ID}, {"display name", u.DisplayName}, {"email", u.Email},
			{"roles", strings.Join(u.Roles, ",")}, {"groups", strings.Join(u.Groups, ",")},
			{"password", strconv.FormatBool(u.HasPassword)}, {"disabled", strconv.FormatBool(u.Disabled)},
			{"signed up", strconv.FormatBool(u.SignedUp)}, {"created", timeText(&u.CreatedAt)},
		}, "FIELD VALUE", func(row []string) []string { return row })
	}, touchesNoLinks)
}

func (p *program) userDelete() *cobra.Command {
	const summary = "Delete an account for good, and end its sessions, its links and the access that it gave"
	return p.command("delete NAME", summary, cobra.ExactArgs(1), func(c *call) error {
		user, err := c.GetUser(c.ctx, operator, c.args[0])
		if err == nil {
			err = c.DeleteUser(c.ctx, operator, user.Name)
		}
		if err != nil {
			return err
		}
		return show(c.output, user, "deleted "+user.Name)
	}, needsAStore, touchesNoLinks)
}

func (c *call) changeUser(change service.UserChange, done string) error {
	user, err := c.ChangeUser(c.ctx, operator, c.args[0], change)
	if err != nil {
		return err
	}
	return show(c.output, user, done+" "+user.Name)
}

func (p *program) userSet() *cobra.Command {
	var spec service.NewUser
	cmd := p.command("set NAME", "Replace an account's address, display name, roles or groups", cobra.ExactArgs(1), func(c *call) error {
		return c.changeUser(service.UserChange{
			Email: ifGiven(c, "email", spec.Email), Roles: ifGiven(c, "role", spec.Roles), Groups: ifGiven(c, "group", spec.Groups),
			DisplayName: ifGiven(c, "display-name", spec.DisplayName),
		}, "changed")
	}, needsAStore, touchesNoLinks)
	accountFlags(cmd, &spec)
	cmd.MarkFlagsOneRequired("email", "display-name", "role", "group")
	return cmd
}

// ifGiven returns nil unless the flag is on the command line.
func ifGiven[T any](c *call, flag string, value T) *T {
	if c.cmd.Flags().Changed(flag) {
		return &value
	}
	return nil
}

func (p *program) userPasswd() *cobra.Command {
	var remove bool
	const summary = "Set a password from the terminal or stdin, which ends the account's sessions and links"
	cmd := p.command("passwd NAME", summary, cobra.ExactArgs(1), func(c *call) error {
		if remove {
			return c.changeUser(service.UserChange{Password: new("")}, "removed the password of")
		}
		password, err := c.readPassword()
		if err != nil {
			return err
		}
		return c.changeUser(service.UserChange{Password: &password}, "set the password of")
	}, needsAStore, touchesNoLinks)
	cmd.Flags().BoolVar(&remove, "remove", false, "leave the account without a password")
	return cmd
}

func (p *program) userSwitch(disable bool) *cobra.Command {
	verb, summary := "enable", "Let a disabled account sign in again"
	marks := []app.Option{touchesNoLinks}
	if disable {
		verb, summary = "disable", "End an account's sessions and links, and stop new ones"
		marks = append(marks, needsAStore)
	}
	return p.command(verb+" NAME", summary, cobra.ExactArgs(1), func(c *call) error {
		return c.changeUser(service.UserChange{Disabled: &disable}, verb+"d")
	}, marks...)
}
