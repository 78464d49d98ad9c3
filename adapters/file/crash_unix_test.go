//go:build unix

package file_test

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/file"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

const (
	victimFolder = "FILE_TEST_VICTIM"
	ownProcess   = "FILE_TEST_OWN_PROCESS"
)

// TestMain lets the test binary stand in for a process that spends links and compacts until it is killed.
func TestMain(m *testing.M) {
	if dir := os.Getenv(victimFolder); dir != "" {
		fmt.Fprintln(os.Stderr, workUntilKilled(dir))
		os.Exit(1)
	}
	m.Run()
}

func workUntilKilled(dir string) error {
	opened, err := file.Open(dir, clock.NewManual(start), file.Options{CompactAt: 1})
	if err != nil {
		return err
	}
	store, ctx, failed := opened.Ports(), context.Background(), make(chan error)
	go func() {
		for {
			_, err := store.Sweeper.Sweep(ctx)
			if err := errors.Join(err, outdate(ctx, store, 1<<20)); err != nil {
				failed <- err
			}
		}
	}()
	go func() {
		for {
			id := domain.RandomText(12)
			if err := errors.Join(store.Links.Create(ctx, oneTime(id)), store.Links.Spend(ctx, id, 1)); err != nil {
				failed <- err
			}
			fmt.Println(id)
		}
	}()
	return <-failed
}

func TestKillDuringCompaction(t *testing.T) {
	dir, ctx := t.TempDir(), t.Context()
	survivor := open(t, dir, clock.NewManual(start))
	var ballast []domain.Link
	for i := range 3000 {
		ballast = append(ballast, oneTime(strconv.Itoa(i))...)
	}
	ok(t, survivor.Links.Create(ctx, ballast))
	compacting := func() bool {
		_, err := os.Stat(filepath.Join(dir, "journal.next"))
		return err == nil
	}

	var spent []string
	for round, caught := 0, 0; caught < 5; round++ {
		if round == 100 {
			t.Fatalf("only %d of %d kills fell into a compaction", caught, round)
		}
		_ = os.Remove(filepath.Join(dir, "journal.next"))
		victim := exec.CommandContext(ctx, os.Args[0])
		victim.Env, victim.Stderr = append(os.Environ(), victimFolder+"="+dir), os.Stderr
		acknowledged, err := victim.StdoutPipe()
		ok(t, errors.Join(err, victim.Start()))
		for lines, n := bufio.NewScanner(acknowledged), 0; lines.Scan(); n++ {
			if spent = append(spent, lines.Text()); n > 3*round && compacting() || n > 2000 {
				_ = victim.Process.Kill() // it may be dead already
			}
		}
		if _ = victim.Wait(); victim.ProcessState.Exited() {
			t.Fatal("the process failed by itself")
		}
		if compacting() {
			caught++
		}
		for _, store := range []ports.Store{survivor, open(t, dir, clock.NewManual(start))} {
			for _, id := range spent {
				if link, err := store.Links.Get(ctx, id); err != nil || link.Uses != 1 {
					t.Fatalf("round %d: a spent link has %d uses: %v", round, link.Uses, err)
				}
			}
		}
	}
	restarted := open(t, dir, clock.NewManual(start))
	for _, link := range ballast {
		_, err := restarted.Links.Get(ctx, link.ID)
		ok(t, err)
	}
}

// ranInOwnProcess runs the calling test in a process of its own, unless this is that process.
func ranInOwnProcess(t *testing.T) bool {
	if os.Getenv(ownProcess) != "" {
		return false
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), ownProcess+"=1")
	if output, err := child.CombinedOutput(); err != nil || !bytes.Contains(output, []byte("--- PASS: "+t.Name())) {
		t.Errorf("%v\n%s", err, output)
	}
	return true
}

func TestDiskThatRefusesWrites(t *testing.T) {
	// The limit binds every file of the process, the log that go test keeps for its cache included.
	if ranInOwnProcess(t) {
		return
	}
	dir, ctx := t.TempDir(), t.Context()
	store := open(t, dir, clock.NewManual(start))
	ok(t, store.Links.Create(ctx, oneTime("link")))

	var usual syscall.Rlimit
	ok(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	// There is room for a part of the next frame.
	ok(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: uint64(len(journalOf(t, dir))) + 30, Max: usual.Max}))
	spendErr := store.Links.Spend(ctx, "link", 1)
	link, getErr := store.Links.Get(ctx, "link")
	ok(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))

	if !errors.Is(spendErr, syscall.EFBIG) || getErr != nil || link.Uses != 0 {
		t.Fatalf("Spend gave %v, and Get %d uses and %v", spendErr, link.Uses, getErr)
	}
	ok(t, store.Links.Spend(ctx, "link", 2))
	if err := open(t, dir, clock.NewManual(start)).Links.Spend(ctx, "link", 3); !errors.Is(err, domain.Replayed) {
		t.Errorf("after a restart: %v", err)
	}
}
