package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/latchkey-kit/latchkey/app/service"
)

func (p *program) linkRevoke() *cobra.Command {
	var revocation service.Revocation
	cmd := p.command("revoke [ID...]", "End links or invitations for good", cobra.ArbitraryArgs, func(c *call) error {
		revocation.IDs = c.args
		matches, err := c.RevokeCounting(c.ctx, operator, revocation)
		if err != nil {
			return err
		}
		if matches == (service.Matches{}) {
			c.cmd.PrintErrln("latchkey: warning: no live link matched: check the spelling")
		}
		result := struct {
			OK bool `json:"ok"`
			service.Matches
		}{true, matches}
		return show(c.output, result, "revoked: "+matchesText(matches))
	}, needsAStore)
	cmd.Flags().StringVar(&revocation.Subject, "subject", "", "this subject's links")
	cmd.Flags().StringVar(&revocation.Issuer, "issuer", "", "the links that this account made")
	cmd.Flags().StringVar(&revocation.Group, "group", "", "the links of this group and its members")
	cmd.Flags().StringVar(&revocation.Label, "label", "", "the links with this label")
	cmd.Flags().BoolVar(&revocation.All, "all", false, "every link issued so far")
	cmd.Flags().StringVar(&revocation.Event, "event", "", "the links that expire on this event")
	cmd.Flags().BoolVar(&revocation.Sessions, "sessions", false, "also end the sessions that they opened, and the access that those gave")
	for _, other := range []string{"subject", "issuer", "group", "label", "all", "sessions"} {
		cmd.MarkFlagsMutuallyExclusive("event", other)
	}
	return cmd
}

func matchesText(m service.Matches) string {
	switch {
	case m.More:
		return fmt.Sprintf("at least %d live links matched", m.Matched)
	case m.Matched == 1:
		return "1 live link matched"
	}
	return fmt.Sprintf("%d live links matched", m.Matched)
}

func (p *program) sessionRevoke() *cobra.Command {
	var revocation service.SessionRevocation
	const summary = "End sessions of every kind, and the sign-in links that their accounts made for themselves"
	cmd := p.command("revoke", summary, cobra.NoArgs, func(c *call) error {
		if err := c.RevokeSessions(c.ctx, operator, revocation); err != nil {
			return err
		}
		return show(c.output, map[string]bool{"ok": true}, "revoked")
	}, needsAStore)
	cmd.Flags().StringVar(&revocation.Subject, "subject", "", "this account's sessions")
	cmd.Flags().BoolVar(&revocation.All, "all", false, "everyone's sessions")
	return cmd
}
