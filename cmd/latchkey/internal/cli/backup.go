package cli

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/latchkey-kit/latchkey/app/service"
)

func describeTally(t service.Tally) string {
	return fmt.Sprintf("%s, %s, %s, %s, %s and %s", counted(t.Users, "user"), counted(t.Links, "link"), counted(t.Sessions, "session"),
		counted(t.Nonces, "spent mark"), counted(t.Revocations, "revocation"), counted(t.Events, "audit event"))
}

func (p *program) backup() *cobra.Command {
	return p.command("backup FILE", "Write everything to a file that any store can take", cobra.ExactArgs(1), func(c *call) error {
		// A draft, so that a failure never takes the place of a good backup.
		draft, err := os.CreateTemp(filepath.Dir(c.args[0]), ".latchkey-backup-")
		if err != nil {
			return err
		}
		defer os.Remove(draft.Name())
		out := bufio.NewWriter(draft)
		tally, err := c.Backup(c.ctx, operator, out)
		if err := errors.Join(err, c.requireEveryStore(), out.Flush(), draft.Sync(), draft.Close()); err != nil {
			return err
		}
		if err := os.Rename(draft.Name(), c.args[0]); err != nil {
			return err
		}
		c.remark("the keys in it are sealed: keep LATCHKEY_SECRET, or the data folder's file \"secret\", somewhere else")
		return show(c.output, tally, "saved the keys, "+describeTally(tally))
	})
}

func (c *call) requireEveryStore() error {
	if store := c.failures.store.Load(); store != nil {
		return fmt.Errorf("store %s failed, so its links would be missing: mend it, or leave it out of LATCHKEY_STORE", *store)
	}
	return nil
}

func (p *program) restore() *cobra.Command {
	var options service.RestoreOptions
	cmd := p.command("restore FILE", "Merge a backup into the stores, with the master secret that it was made under", cobra.ExactArgs(1), func(c *call) error {
		backup, err := os.Open(c.args[0])
		if err != nil {
			return err
		}
		defer backup.Close()
		options.Progress = c.progress("restored lines:")
		result, err := c.Restore(c.ctx, operator, backup, options)
		if err != nil {
			return fmt.Errorf("%s: %w", c.args[0], err)
		}
		if left := result.LeftOut; left != (service.Tally{}) {
			c.remark("left out %s and %s, which may have been used or ended since the backup.\n"+
				"If nothing has used the old store since, run this again with --revive-links.", counted(left.Links, "live link"), counted(left.Sessions, "session"))
		}
		if len(result.Clashes) > 0 {
			c.remark("kept the accounts that were already here in place of these: %s", strings.Join(result.Clashes, ", "))
		}
		return show(c.output, result, "added the keys, "+describeTally(result.Added))
	})
	cmd.Flags().BoolVar(&options.ReviveLinks, "revive-links", false, "also bring live links and sessions over; use it to move to another store, with the server stopped")
	return cmd
}
