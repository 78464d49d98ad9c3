package domain_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/domain"
)

func TestAnIDIsFreshAndNamesItsKeeper(t *testing.T) {
	shape, seen := regexp.MustCompile(`^lk[A-Za-z0-9]{23}$`), map[string]bool{}
	for _, want := range []domain.Keeper{domain.Home, 'r', 'f', 'm'} {
		for range 250 {
			id := domain.NewID(want)
			if keeper, ours := domain.KeeperOf(id); keeper != want || !ours || seen[id] || !shape.MatchString(id) || len(id) != domain.IDLength {
				t.Fatalf("%s: keeper %c, ours %v, seen before %v", id, keeper, ours, seen[id])
			}
			seen[id] = true
		}
	}
}

func TestForeignIDsBelongToTheHomeStore(t *testing.T) {
	id := domain.NewID('r')
	for _, foreign := range []string{"", "lk", id[:24], id + "a", "LK" + id[2:], id[:24] + "-", id[:23] + "é", "g_z6TBjcxITm5TAoL9chZA"} {
		if keeper, ours := domain.KeeperOf(foreign); keeper != domain.Home || ours {
			t.Errorf("%q: keeper %c, ours %v", foreign, keeper, ours)
		}
	}
}

func TestRandomTextUsesItsAlphabetEvenly(t *testing.T) {
	const alphabet, each = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789", 10_000
	text := domain.RandomText(len(alphabet) * each)
	if len(text) != len(alphabet)*each || !regexp.MustCompile(`^[A-Za-z0-9]+$`).MatchString(text) || domain.RandomText(0) != "" {
		t.Fatal("wrong length or alphabet")
	}
	for _, c := range alphabet {
		// Ten standard deviations: chance never strays that far, and modulo bias would.
		if n := strings.Count(text, string(c)); n < each-1000 || n > each+1000 {
			t.Errorf("%c came %d times, want about %d", c, n, each)
		}
	}
}
