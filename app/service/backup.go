package service

import (
	"context"
	"io"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/backup"
)

// A Tally counts the records that a backup wrote or a restore added.
type Tally struct {
	Users       int `json:"users"`
	Links       int `json:"links"`
	Sessions    int `json:"sessions"`
	Nonces      int `json:"nonces"`
	Revocations int `json:"revocations"`
	Events      int `json:"events"`
}

// Backup writes everything but the rate counters, in a form that any store can take.
// The keys stay sealed, so a restore needs the same master secret.
func (s *Service) Backup(ctx context.Context, caller Caller, out io.Writer) (Tally, error) {
	tally, err := s.backups.Write(ctx, &caller.who, out)
	return Tally(tally), exported(err)
}

// Move retires the store, waits four seconds for running instances to stop, and then makes a backup.
// It calls keep to make the backup durable. If anything fails it undoes the retirement, or says that it could not.
// Open the app with its option EvenIfRetired, or it stops like every other instance.
func (s *Service) Move(ctx context.Context, caller Caller, out io.Writer, keep func() error) (Tally, error) {
	tally, err := s.backups.Move(ctx, &caller.who, out, keep)
	return Tally(tally), exported(err)
}

// UndoMove puts a retired store back in use, as it was. It knows nothing of what happened in the new store since.
func (s *Service) UndoMove(ctx context.Context, caller Caller) error {
	return exported(s.backups.UndoMove(ctx, &caller.who))
}

// RestoreOptions tune [Service.Restore].
type RestoreOptions struct {
	// ReviveLinks also adds the links and sessions that were live when the backup was made.
	// Set it only if nothing has used the old store since, as in a move to another store.
	// It is refused if this store has history that the backup lacks.
	ReviveLinks bool
	// Progress, if set, is told how many of the backup's lines are done.
	Progress func(done, total int)
	// Confirm, if set, is shown what the restore is about to do. If it returns false, nothing is written.
	Confirm func(Restoration) bool
}

// A Restoration says what a restore does.
type Restoration struct {
	Added Tally `json:"added"`
	// LeftOut counts the live links and sessions that were not revived.
	LeftOut Tally `json:"left_out"`
	// Clashes names the backup's accounts that gave way to a different one that was already there.
	Clashes []string `json:"clashes,omitempty"`
	// MadeAt is the backup's date.
	MadeAt time.Time `json:"made_at"`
	// Updated names the accounts that take the backup's later state, and Kept those that have a later one here.
	Updated []string `json:"updated,omitempty"`
	Kept    []string `json:"kept,omitempty"`
	// Admins names the enabled admins among the accounts that are added or updated, and Keys the keys that
	// come into force. One that was disabled or retired after the backup comes back with them.
	Admins []string `json:"admins,omitempty"`
	Keys   []string `json:"keys,omitempty"`
	// Clients names the OpenID Connect clients that come into force, because this store has never known them.
	Clients []string `json:"clients,omitempty"`
	// EndedSessions counts the sessions here that a later backup no longer has.
	EndedSessions int `json:"ended_sessions,omitempty"`
	// Deleted names the accounts here that the backup has deleted, and StayDeleted those in the backup that were deleted since.
	Deleted     []string `json:"deleted,omitempty"`
	StayDeleted []string `json:"stay_deleted,omitempty"`
}

// Restore merges a backup into the stores, so that the later state of each account, link and session wins.
// It checks the whole file first. Where it cannot tell which state is the later, it changes nothing
// and fails with [Conflict]. Running it again adds only what is still missing.
func (s *Service) Restore(ctx context.Context, caller Caller, file io.ReaderAt, o RestoreOptions) (Restoration, error) {
	options := backup.Options{ReviveLinks: o.ReviveLinks, Progress: o.Progress}
	if o.Confirm != nil {
		options.Confirm = func(plan backup.Result) bool { return o.Confirm(restorationOf(plan)) }
	}
	result, err := s.backups.Restore(ctx, &caller.who, file, options)
	return restorationOf(result), exported(err)
}

func restorationOf(r backup.Result) Restoration {
	return Restoration{
		Added: Tally(r.Added), LeftOut: Tally(r.LeftOut), Clashes: r.Clashes, MadeAt: r.MadeAt,
		Updated: r.Updated, Kept: r.Kept, Admins: r.Admins, Keys: r.Keys, EndedSessions: r.EndedSessions,
		Deleted: r.Deleted, StayDeleted: r.StayDeleted, Clients: r.Clients,
	}
}
