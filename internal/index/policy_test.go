package index

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// converge carries out plans until there is none, and returns the size of what was written.
func converge(segments []summary, pace pace) (rest []summary, written int64) {
	for {
		chosen := plan(segments, pace)
		if chosen == nil {
			return segments, written
		}
		next := []summary{{}}
		for i, s := range segments {
			if slices.Contains(chosen, i) {
				next[0].records += s.records
				next[0].bytes += s.bytes
			} else {
				next = append(next, s)
			}
		}
		segments, written = next, written+next[0].size()
	}
}

func ofRecords(counts ...int) (segments []summary) {
	for _, n := range counts {
		segments = append(segments, summary{records: n})
	}
	return segments
}

func TestPlan(t *testing.T) {
	t.Parallel()
	const huge = record.MaxCount/2 + 1
	wide := summary{records: 9, fieldLoad: keys.MaxFields * 2 / 5}
	for name, c := range map[string]struct {
		segments []summary
		pace     pace
		want     []int
	}{
		"nothing":                     {nil, serving, nil},
		"steep sizes are left":        {ofRecords(80_000, 100, 9900), serving, nil},
		"small ones must be steeper":  {ofRecords(800, 13), serving, []int{1, 0}},
		"the small ones alone":        {ofRecords(8000, 9, 50), serving, []int{1, 2}},
		"a cascade is one merge":      {ofRecords(80_000, 2000, 9000), serving, []int{1, 2, 0}},
		"unqueried, nine wait":        {ofRecords(5, 5, 5, 5, 5, 5, 5, 5, 5), loading, nil},
		"a few large records are big": {[]summary{{records: 50, bytes: 63 << 20}, {records: 1, bytes: 300}}, serving, nil},
		"a quarter deleted is left":   {[]summary{{records: 75, deadShare: 0.25}}, loading, nil},
		"more is rewritten":           {[]summary{{records: 74, deadShare: 0.26}}, loading, []int{0}},
		"too large for one file":      {ofRecords(huge, huge), serving, nil},
		"too many names for one file": {[]summary{wide, wide, wide}, serving, []int{0, 1}},
	} {
		require.Equal(t, c.want, plan(c.segments, c.pace), name)
	}
}

func TestPlansLeaveALogarithmicNumberOfSegments(t *testing.T) {
	t.Parallel()
	growth := map[pace]float64{loading: loadingFanIn / (loadingFanIn - 1.0), mixed: mixedFanIn / (mixedFanIn - 1.0), serving: ratio + 1}
	rapid.Check(t, func(t *rapid.T) {
		pace := rapid.SampledFrom([]pace{loading, mixed, serving}).Draw(t, "pace")
		var segments []summary
		total := 0
		for _, size := range rapid.SliceOfN(rapid.IntRange(1, 100_000), 1, 300).Draw(t, "sizes") {
			total += size
			segments, _ = converge(append(segments, summary{records: size}), pace)
			require.LessOrEqual(t, float64(len(segments)), 1.001+math.Log(float64(total))/math.Log(growth[pace]))
		}
	})
}

// The figures in docs/durability.md. They are the same for a few large records as for many small ones.
func TestWriteAmplification(t *testing.T) {
	t.Parallel()
	const count, size = 1000, 10_000
	for pace, want := range map[pace][2]int{loading: {27, 3}, mixed: {14, 3}, serving: {4, 15}} {
		for _, fresh := range []summary{{records: size}, {records: 2, bytes: size * unitBytes}} {
			var segments []summary
			var most int
			var written int64
			for range count {
				var n int64
				segments, n = converge(append(segments, fresh), pace)
				most, written = max(most, len(segments)), written+n
			}
			rewrites := math.Round(float64(written) / (count * size))
			require.Equal(t, want, [2]int{most, int(rewrites)}, "pace %d", pace)
		}
	}
}
