package index

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/record"
)

// converge carries out plans until there is none, and counts the records written.
func converge(segments []census, queried bool) (rest []census, written int) {
	for {
		chosen := plan(segments, queried)
		if chosen == nil {
			return segments, written
		}
		next := []census{{}}
		for i, s := range segments {
			if slices.Contains(chosen, i) {
				next[0].live += s.live
			} else {
				next = append(next, s)
			}
		}
		segments, written = next, written+next[0].live
	}
}

func TestPlan(t *testing.T) {
	const huge = record.MaxCount/2 + 1
	for name, c := range map[string]struct {
		segments []census
		queried  bool
		want     []int
	}{
		"nothing":                    {nil, true, nil},
		"steep sizes are left":       {[]census{{80_000, 0}, {100, 0}, {9900, 0}}, true, nil},
		"small ones must be steeper": {[]census{{800, 0}, {13, 0}}, true, []int{1, 0}},
		"the small ones alone":       {[]census{{8000, 0}, {9, 0}, {50, 0}}, true, []int{1, 2}},
		"a cascade is one merge":     {[]census{{80_000, 0}, {2000, 0}, {9000, 0}}, true, []int{1, 2, 0}},
		"unqueried, nine wait":       {slices.Repeat([]census{{5, 0}}, 9), false, nil},
		"a quarter deleted is left":  {[]census{{75, 25}}, false, nil},
		"more is rewritten":          {[]census{{74, 26}}, false, []int{0}},
		"too large for one file":     {[]census{{huge, 0}, {huge, 0}}, true, nil},
	} {
		require.Equal(t, c.want, plan(c.segments, c.queried), name)
	}
}

func TestPlansLeaveALogarithmicNumberOfSegments(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		queried := rapid.Bool().Draw(t, "queried")
		var segments []census
		total := 0
		for _, size := range rapid.SliceOfN(rapid.IntRange(1, 100_000), 1, 300).Draw(t, "sizes") {
			total += size
			segments, _ = converge(append(segments, census{size, size % 7}), queried)
			growth := float64(fanIn) / (fanIn - 1)
			if queried {
				growth = ratio + 1
			}
			require.LessOrEqual(t, float64(len(segments)), 1.001+math.Log(float64(total))/math.Log(growth))
		}
	})
}

// The figures in docs/durability.md.
func TestWriteAmplification(t *testing.T) {
	for _, c := range []struct {
		queried        bool
		most, rewrites int
	}{{false, 27, 3}, {true, 4, 15}} {
		var segments []census
		most, written := 0, 0
		for range 1000 {
			var n int
			segments, n = converge(append(segments, census{live: 10_000}), c.queried)
			most, written = max(most, len(segments)), written+n
		}
		require.Equal(t, [2]int{c.most, c.rewrites}, [2]int{most, (written + 5e6) / 1e7}, "queried: %v", c.queried)
	}
}
