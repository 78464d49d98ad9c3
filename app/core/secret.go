package core

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/internal/setup"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
)

const secretLength = 64

// masterSecret returns the configured secret, or else the one in the data folder, which it makes if need be and it may.
func masterSecret(cfg *config.Config, mayMake bool) (domain.Secret, error) {
	switch {
	case len(cfg.Secret) > 0:
		return cfg.Secret, nil
	case cfg.Accounts == config.Memory:
		return domain.Secret(domain.RandomText(secretLength)), nil // the keys end with the process
	}
	path := filepath.Join(cfg.DataDir, setup.SecretFile)
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if !mayMake {
			return nil, fmt.Errorf("set LATCHKEY_SECRET to the server's master secret: %w", err)
		}
		if err = createSecret(path); err == nil || errors.Is(err, fs.ErrExist) {
			content, err = os.ReadFile(path)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("set LATCHKEY_SECRET, or make LATCHKEY_DATA_DIR a writable folder: %w", err)
	}
	if content = bytes.TrimRight(content, "\r\n"); len(content) < service.MinSecretBytes {
		return nil, fmt.Errorf("%s is cut short: put back a copy of it, or set LATCHKEY_SECRET", path)
	}
	return content, nil
}

// createSecret links a finished file into place, so that of several processes one wins and none reads half a secret.
func createSecret(path string) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir, "secret-draft-")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(domain.RandomText(secretLength) + "\n")
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	if runtime.GOOS == "windows" {
		return nil // which cannot sync a folder
	}
	return folder.Sync()
}
