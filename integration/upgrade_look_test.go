package integration_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

// storedParts is what a store holds, in a form that two readings agree on.
// The order of a hash's fields, and a dump's random marker, differ from one to the next.
func storedParts(t *testing.T, store string, env Env) string {
	parts := strings.FieldsFunc(storedText(t, store, env), func(r rune) bool { return r == '\n' || r == '[' || r == ']' })
	return fmt.Sprint(slices.Sorted(slices.Values(slices.DeleteFunc(parts, func(part string) bool { return part[0] == '\\' }))))
}

func byRelease(t *testing.T, env Env, args ...string) string {
	t.Helper()
	output, err := runRelease(t, env, args...)
	if err != nil {
		t.Fatalf("the release's %v: %v: %s", args, err, output)
	}
	return strings.TrimSpace(output)
}

func TestCommandsThatOnlyLookUpgradeNothing(t *testing.T) {
	t.Parallel()
	for _, store := range []string{"file", "redis", "postgres"} {
		t.Run(store, func(t *testing.T) {
			env, backup := site.On(t, store), filepath.Join(t.TempDir(), "backup")
			byRelease(t, env, "user", "add", "ann")
			link := byRelease(t, env, "link", "issue", "ann")
			byRelease(t, env, "backup", backup)

			before := storedParts(t, store, env)
			newSecret := env.And(Env{"SECRET": strings.Repeat("another secret ", 3) + "!", "SECRET_PREVIOUS": env["SECRET"]})
			for _, settings := range []Env{env, newSecret} {
				equal(t, "whether the dry run ends", strings.Contains(settings.Run(t, "restore", backup, "--dry-run"), "nothing has changed"), true)
				equal(t, "whether the link would open", strings.Contains(settings.Run(t, "token", "inspect", link), `"reason": "ok"`), true)
			}
			if storedParts(t, store, env) != before {
				t.Error("a dry run or an inspection changed the store")
			}
			env.Run(t, "doctor") // which writes a counter, to see that it can
			byRelease(t, env, "user", "add", "bob")

			empty := site.On(t, store).And(Env{"SECRET": env["SECRET"]})
			empty.Run(t, "restore", backup, "--dry-run")
			empty.Run(t, "token", "inspect", link)
			byRelease(t, empty, "restore", backup)
		})
	}
}

func TestCommandsThatOnlyLookMakeNoSecret(t *testing.T) {
	t.Parallel()
	env, backup := site.On(t, "redis"), filepath.Join(t.TempDir(), "backup")
	env.Run(t, "user", "add", "ann")
	env.Run(t, "backup", backup)
	link, without := env.Run(t, "link", "issue", "ann"), env.And(Env{"SECRET": ""})
	without.Fails(t, "LATCHKEY_SECRET", "restore", backup, "--dry-run")
	remarks(t, without, []string{"token", "inspect", link}, "not checked", "LATCHKEY_SECRET")
	equal(t, "whether doctor finds a fault", without.Try(t, "", "doctor").Failed, true)
	equal(t, "whether the secret is still absent", isAbsent(filepath.Join(env["DATA_DIR"], "secret")), true)
}
