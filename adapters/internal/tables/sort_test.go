package tables

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortingByRankIsStable(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 0))
	for _, varying := range []uint64{0, 3, 0xff00, 1<<63 | 1, math.MaxUint64} {
		for _, count := range []int{0, 1, 1000} {
			places := make([]place, count)
			for i := range places {
				places[i] = place{dice.Uint64()&varying | 1<<20, i}
			}
			want := slices.SortedStableFunc(slices.Values(places), func(a, b place) int { return cmp.Compare(a.rank, b.rank) })
			if !slices.Equal(sortByRank(places), want) {
				t.Errorf("%d ranks that vary in %#x are out of order", count, varying)
			}
		}
	}
}
