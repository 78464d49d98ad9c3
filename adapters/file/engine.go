package file

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/latchkey-kit/latchkey/adapters/internal/batch"
	"github.com/latchkey-kit/latchkey/adapters/internal/localstore"
	"github.com/latchkey-kit/latchkey/adapters/internal/tables"
)

const journalName = "journal"

// An engine serves reads from a snapshot, and commits concurrent writes together.
// A write works on a draft, which becomes the snapshot only once the journal has it.
type engine struct {
	dir    string
	writes batch.Batcher[write, error]
	latest atomic.Pointer[snapshot]
	// exclusive is set while this process holds the lock and has read everything, so that latest is current.
	exclusive  atomic.Bool
	compacting sync.Mutex

	lock *folderLock
	// These are guarded by lock.mu. The journal is nil once the store is closed.
	journal *journal
	log     []byte
}

// A snapshot is the records as of one offset of one journal. It never changes.
type snapshot struct {
	set  *tables.Set
	file *os.File
	end  int64
}

type write struct {
	ctx        context.Context
	durability localstore.Durability
	run        func(*tables.Tx) error
}

func openEngine(dir string) (*engine, error) {
	e := &engine{dir: dir, lock: newFolderLock(dir, journalName), log: []byte{}}
	e.writes.Send, e.writes.Serial = e.commit, true
	path := filepath.Join(dir, journalName)
	var size int64
	err := e.lock.hold(func() (err error) {
		if _, err = os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			err = createJournal(path)
		}
		if err == nil {
			e.journal, err = openJournal(path)
		}
		if err == nil {
			size, err = e.journal.size()
		}
		return err
	})
	if err == nil {
		// Reading a large journal takes a while, and must not hold up other processes.
		set := tables.NewSet()
		err = e.journal.readSettled(size, set.Replay)
		e.publish(set)
	}
	if err == nil {
		err = e.lock.hold(e.catchUp)
	}
	if err != nil {
		return nil, errors.Join(err, e.close())
	}
	return e, nil
}

func (e *engine) publish(set *tables.Set) {
	e.latest.Store(&snapshot{set, e.journal.file, e.journal.end})
}

// exclusively runs work under the lock, with everything read that other processes wrote.
func (e *engine) exclusively(work func() error) error {
	return e.lock.hold(func() error {
		if e.journal == nil {
			return os.ErrClosed
		}
		if hasBytesAt(e.journal.file, e.journal.end) {
			if err := e.catchUp(); err != nil {
				return err
			}
		}
		e.exclusive.Store(true)
		defer e.exclusive.Store(false)
		return work()
	})
}

// catchUp reads to the end of the journal, and on into its successor if another process compacted it.
func (e *engine) catchUp() error {
	current, draft := *e.journal, e.latest.Load().set.Draft()
	if err := current.readOn(draft.Replay); err != nil {
		return err
	}
	switch replaced, err := current.wasReplaced(); {
	case err != nil:
		return err
	case !replaced:
		*e.journal = current
		e.publish(draft)
		return nil
	}
	next, err := openJournal(current.path)
	if err != nil {
		return err
	}
	if next.generation == current.generation+1 {
		next.end, next.synced = next.inherited, next.inherited
	} else {
		draft = tables.NewSet()
	}
	// The process that renamed it may have died before the name was durable.
	if err := errors.Join(next.readOn(draft.Replay), syncFolder(e.dir)); err != nil {
		return errors.Join(err, next.file.Close())
	}
	e.adopt(next, draft)
	return nil
}

func (e *engine) adopt(next *journal, set *tables.Set) {
	former := e.journal.file
	e.journal = next
	e.publish(set)
	go former.Close() // frees the file's blocks, which can take long
}

func (e *engine) Read(ctx context.Context) (*tables.Set, error) {
	err := ctx.Err()
	if err == nil && !e.exclusive.Load() {
		// The second look spares a wait when the new bytes are this process's own.
		if s := e.latest.Load(); hasBytesAt(s.file, s.end) && !e.exclusive.Load() {
			_, err = e.writes.Do(ctx, write{ctx: ctx})
		}
	}
	return e.latest.Load().set, err
}

// DoneReading has nothing to release: a snapshot never changes.
func (e *engine) DoneReading() {}

func (e *engine) Update(ctx context.Context, durability localstore.Durability, run func(*tables.Tx) error) error {
	answer, err := e.writes.Do(ctx, write{ctx, durability, run})
	if err != nil {
		return err
	}
	return answer
}

// commit runs the writes in order and journals them as one frame. If that fails, they all do.
func (e *engine) commit(_ context.Context, writes []write) ([]error, error) {
	answers := make([]error, len(writes))
	return answers, e.exclusively(func() error {
		tx := tables.Tx{Set: e.latest.Load().set.Draft(), Log: e.log[:0]}
		durable := false
		for i, w := range writes {
			// A caller that has left was told that nothing is certain, but would rather keep its link.
			if answers[i] = w.ctx.Err(); answers[i] == nil && w.run != nil {
				answers[i] = w.run(&tx)
				durable = durable || w.durability == localstore.Durable && answers[i] == nil
			}
		}
		err := e.record(tx.Log, durable)
		if cap(tx.Log) <= readBuffer {
			e.log = tx.Log
		}
		for i, w := range writes {
			if err != nil && w.run != nil {
				answers[i] = err
			}
		}
		if err == nil {
			e.publish(tx.Set)
		}
		return nil
	})
}

func (e *engine) record(log []byte, durable bool) error {
	switch {
	case durable && (len(log) > 0 || !e.journal.isDurable()):
		// With no change of its own, an answer may still rest on a frame whose writer died before its sync.
		return e.journal.commit(log)
	case len(log) > 0:
		return e.journal.write(log)
	}
	return nil
}

func (e *engine) close() error {
	e.compacting.Lock()
	defer e.compacting.Unlock()
	e.lock.mu.Lock()
	defer e.lock.mu.Unlock()
	if e.journal == nil {
		return nil
	}
	file := e.journal.file
	e.journal = nil
	return file.Close()
}
