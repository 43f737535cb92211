package chen

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/org/tree/stree"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

func TestStructuresAgree(t *testing.T) {
	t.Parallel()
	curves, err := ByWeight(Group{"small", 1000, 128, 64, 1}, Kilobit)
	require.NoError(t, err)
	for _, c := range curves[2:] {
		require.IsDecreasing(t, c.Pages, "a heavier query prunes more of the %s", c.Structure)
	}
}

func TestEmptierSTreesHaveMorePages(t *testing.T) {
	t.Parallel()
	// A query with no ones reads every page.
	f := newFile(Group{"small", 1000, 64, 32, 1}, Kilobit)
	var pages []int
	for _, fill := range Fills {
		matches, read, err := f.sTree(stree.Linear, fill)([]uint64{0})
		require.NoError(t, err)
		require.Equal(t, 1000, matches)
		require.Greater(t, read, 1000*10/fill)
		pages = append(pages, read)
	}
	require.IsDecreasing(t, pages)
}

// The expected counts come from an independent simulation of group I.
func TestGroupI(t *testing.T) {
	t.Parallel()
	effort.Soak(t)
	curves, err := ByWeight(Groups[0], Kilobit)
	require.NoError(t, err)
	pages := map[string][]float64{}
	for _, c := range curves {
		pages[c.Structure] = c.Pages
	}
	require.InEpsilonSlice(t, []float64{5120, 5120, 5120, 5120, 5120}, pages["SSF"], 1e-9)
	require.InEpsilonSlice(t, []float64{300, 507, 509, 508, 508}, pages["BSSF"], 0.02)
	require.InEpsilonSlice(t, []float64{6025, 3884, 2441, 1132, 422}, pages["signature tree"], 0.25)
	for at := range Percents {
		require.Less(t, pages["improved S-tree"][at], pages["S-tree"][at])
		require.Less(t, pages["rebuilt signature tree"][at], pages["signature tree"][at])
	}
}
