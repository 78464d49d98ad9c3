package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/app/service"
)

func describeTally(t service.Tally) string {
	return fmt.Sprintf("%s, %s, %s, %s, %s and %s", counted(t.Users, "user"), counted(t.Links, "link"), counted(t.Sessions, "session"),
		counted(t.Nonces, "spent mark"), counted(t.Revocations, "revocation"), counted(t.Events, "audit event"))
}

func (p *program) backup() *cobra.Command {
	var move, undoMove bool
	cmd := &cobra.Command{
		Use: "backup FILE", Short: "Write everything to a file that any store can take",
		Args: withUsage(func(cmd *cobra.Command, args []string) error {
			if undoMove {
				return cobra.NoArgs(cmd, args)
			}
			return cobra.ExactArgs(1)(cmd, args)
		}),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case undoMove:
				return p.withStores(cmd, args, (*call).undoMove, needsAStore, app.EvenIfRetired())
			case move:
				return p.withStores(cmd, args, func(c *call) error { return c.save(c.move) }, needsAStore, app.EvenIfRetired())
			}
			return p.withStores(cmd, args, func(c *call) error { return c.save(c.copy) }, needsAStore)
		},
	}
	cmd.Flags().BoolVar(&move, "move", false, "retire the store first: its servers stop, and it refuses to start")
	cmd.Flags().BoolVar(&undoMove, "undo-move", false, "put a retired store back in use; takes no FILE")
	cmd.MarkFlagsMutuallyExclusive("move", "undo-move")
	return cmd
}

// save has a backup written to a draft, so that a failure never takes the place of a good one.
func (c *call) save(write func(out io.Writer, keep func() error) (service.Tally, error)) error {
	path := c.args[0]
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder: name a file", path)
	}
	if err := c.requireEveryStore(); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".latchkey-backup-")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	out := bufio.NewWriter(draft)
	tally, err := write(out, func() error {
		if err := errors.Join(c.requireEveryStore(), out.Flush(), draft.Sync(), draft.Close()); err != nil {
			return err
		}
		return renameDurably(draft.Name(), path)
	})
	if err != nil {
		return err
	}
	c.remark("the keys in it are sealed: keep LATCHKEY_SECRET, or the data folder's file \"secret\", somewhere else")
	return show(c.output, tally, "saved the keys, "+describeTally(tally))
}

func renameDurably(from, to string) error {
	if err := os.Rename(from, to); err != nil || runtime.GOOS == "windows" { // which cannot sync a folder
		return err
	}
	folder, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

func (c *call) copy(out io.Writer, keep func() error) (service.Tally, error) {
	tally, err := c.Backup(c.ctx, operator, out)
	if err != nil {
		return tally, errors.Join(err, c.requireEveryStore())
	}
	return tally, keep()
}

func (c *call) move(out io.Writer, keep func() error) (service.Tally, error) {
	// This comes first, in case the command is killed.
	c.remark("retiring the store, and waiting for its servers to stop. To undo that, run latchkey backup --undo-move")
	tally, err := c.Move(c.ctx, operator, out, keep)
	if err == nil {
		c.remark("the store is retired. With the new store's settings, run latchkey restore FILE --revive-links before its first start")
	}
	return tally, err
}

func (c *call) undoMove() error {
	if err := c.UndoMove(c.ctx, operator); err != nil {
		return err
	}
	c.remark("it is as it was before the move. If the new store has served anyone, what was used or ended there works again here:\n" +
		"move it back with backup --move and restore --revive-links before you start a server")
	return show(c.output, map[string]bool{"retired": false}, "the store is back in use")
}

func (c *call) requireEveryStore() error {
	if store := c.failures.store.Load(); store != nil {
		return fmt.Errorf("store %s failed, so its links would be missing: mend it, or leave it out of LATCHKEY_STORE", *store)
	}
	return nil
}
