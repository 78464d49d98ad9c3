package cli

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/service"
)

var errEmptyStore = errors.New("the store is empty")

func (p *program) restore() *cobra.Command {
	var reviveLinks, dryRun bool
	run := func(c *call) error { return c.restore(reviveLinks, dryRun) }
	cmd := &cobra.Command{
		Use: "restore FILE", Short: "Merge a backup into the stores, with the master secret that it was made under",
		Args: withUsage(cobra.ExactArgs(1)),
		RunE: func(cmd *cobra.Command, args []string) error {
			if dryRun {
				return p.withoutMakingAStore(cmd, args, run)
			}
			return p.withStores(cmd, args, run)
		},
	}
	cmd.Flags().BoolVar(&reviveLinks, "revive-links", false, "also bring live links and sessions over; use it after backup --move")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "say what it would do, and change nothing")
	return cmd
}

// withoutMakingAStore leaves a store as it is, and lets memory stand in for one that is empty or not there.
func (p *program) withoutMakingAStore(cmd *cobra.Command, args []string, run func(*call) error) error {
	err := p.withStores(cmd, args, run, app.AsFound(), app.WhenEmpty(func(place string) error {
		p.outputOf(cmd).remark("the store in %s is new or empty", place)
		return errEmptyStore
	}))
	if !errors.Is(err, errEmptyStore) {
		return err
	}
	cfg, err := p.sharedConfig()
	if err != nil {
		return err
	}
	if len(cfg.Secret) == 0 {
		secret, err := os.ReadFile(filepath.Join(cfg.DataDir, "secret"))
		if err != nil {
			return fmt.Errorf("set LATCHKEY_SECRET to the master secret that the backup was made under: %w", err)
		}
		cfg.Secret = bytes.TrimRight(secret, "\r\n")
	}
	cfg.Stores, cfg.Accounts = []string{config.Memory}, config.Memory
	return p.runOn(cfg, cmd, args, run)
}

func (c *call) restore(reviveLinks, dryRun bool) error {
	backup, err := os.Open(c.args[0])
	if err != nil {
		return err
	}
	defer backup.Close()
	result, err := c.Restore(c.ctx, operator, backup, service.RestoreOptions{
		ReviveLinks: reviveLinks, Progress: c.progress("restored lines:"),
		Confirm: func(plan service.Restoration) bool {
			c.announce(&plan)
			return !dryRun
		},
	})
	if err != nil {
		return fmt.Errorf("%s: %w", c.args[0], err)
	}
	if dryRun {
		return show(c.output, result, "nothing has changed; a restore would add the keys, "+describeTally(result.Added))
	}
	return show(c.output, result, "added the keys, "+describeTally(result.Added))
}

func (o output) announce(plan *service.Restoration) {
	o.remark("the backup was made at %s, %s ago", timeText(&plan.MadeAt), ageText(time.Since(plan.MadeAt)))
	list := func(what string, names []string) {
		const most = 50
		if len(names) > most {
			o.remark("%s: %q and %d more, which --json lists", what, names[:most], len(names)-most)
		} else if len(names) > 0 {
			o.remark("%s: %q", what, names)
		}
	}
	if n := plan.Added.Users + len(plan.Updated); n > 0 {
		o.remark("it brings back %s as of then: any later disabling, password change or loss of a role must be repeated",
			counted(n, "account"))
	}
	list("these admins can sign in, even if they were disabled since", plan.Admins)
	list("these keys come into force, even if they were retired since", plan.Keys)
	list("these clients come into force with their secrets of then, even if they were removed or changed since", plan.Clients)
	list("these accounts take the backup's later state", plan.Updated)
	list("these accounts keep the later state that they have here", plan.Kept)
	list("it deletes these accounts, which the backup knows to be deleted", plan.Deleted)
	list("these accounts were deleted, and do not come back", plan.StayDeleted)
	list("other accounts that were already here stay in place of these", plan.Clashes)
	if plan.EndedSessions > 0 {
		o.remark("it ends %s that the backup no longer has", counted(plan.EndedSessions, "session"))
	}
	if left := plan.LeftOut; left != (service.Tally{}) {
		o.remark("it leaves out %s and %s, which may have been used or ended since the backup.\n"+
			"If nothing has used the old store since, run this again with --revive-links before the first start.",
			counted(left.Links, "live link"), counted(left.Sessions, "session"))
	}
}

func ageText(age time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case age >= 2*day:
		return counted(int(age/day), "day")
	case age >= 2*time.Hour:
		return counted(int(age/time.Hour), "hour")
	}
	return counted(max(0, int(age/time.Minute)), "minute")
}
