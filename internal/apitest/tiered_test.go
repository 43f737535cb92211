package apitest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// absentDrops returns the mean false drops of absent terms, observed and as Explain predicts.
func absentDrops(t *testing.T, f *sigfile.File, queries int) (observed, predicted float64) {
	for i := range queries {
		q := sigfile.All(fmt.Sprint("absent", i))
		ids, err := f.Candidates(t.Context(), nil, q)
		require.NoError(t, err)
		plan, err := f.Explain(q)
		require.NoError(t, err)
		observed, predicted = observed+float64(len(ids)), predicted+plan.FalseDrops
	}
	return observed / float64(queries), predicted / float64(queries)
}

// A run of heavy records is what saturates a filter that is sized for the average.
func TestTieredMeetsItsBudgetOnUnevenRecords(t *testing.T) {
	t.Parallel()
	records := testkit.CatalogueRecords(10_000)
	for i := range 100 {
		for j := range 1000 {
			records[i].Terms = append(records[i].Terms, fmt.Sprint(i, "/", j))
		}
	}
	for _, rate := range []float64{0, 1e-4, 1e-2} {
		f := testkit.FileOf(t, &sigfile.Options{FalseDropRate: rate}, records)
		observed, predicted := absentDrops(t, f, 8000)
		require.LessOrEqual(t, observed, max(rate, 1e-5)*float64(len(records)))
		require.InEpsilon(t, observed, predicted, 0.25)
		require.False(t, f.Stats().OverBudget)
	}

	f := testkit.FileOf(t, &sigfile.Options{FalseDropRate: 1e-4, Organization: sigfile.Tiered{Width: 50}}, records)
	plan, err := f.Explain(sigfile.All("absent"))
	require.NoError(t, err)
	require.True(t, f.Stats().OverBudget && plan.OverBudget)
	require.Contains(t, plan.String(), "over budget")
}

func TestTieredMeetsASpaceBudget(t *testing.T) {
	t.Parallel()
	records := testkit.CatalogueRecords(5000)
	worse := 2.0
	for _, budget := range []float64{2, 40, 150, 300, 420} {
		f := testkit.FileOf(t, &sigfile.Options{BitsPerRecord: budget}, textOf(records))
		stats := f.Stats()
		require.LessOrEqual(t, float64(stats.SignatureBytes*8), budget*float64(len(records)))
		require.Less(t, stats.FalseDropRate, worse, "more room must buy fewer false drops")
		worse = stats.FalseDropRate
		ids, err := f.Search(t.Context(), nil, sigfile.Words(fmt.Sprint(records[77].Terms)))
		require.NoError(t, err)
		require.Contains(t, ids, uint64(77))
		require.NoError(t, f.Check(t.Context()))
	}
}

func TestTieredCountsTheSizesOfSetsInASpaceBudget(t *testing.T) {
	t.Parallel()
	records := testkit.CatalogueRecords(2000)
	for _, budget := range []float64{12, 40} {
		stats := testkit.FileOf(t, &sigfile.Options{BitsPerRecord: budget}, records).Stats()
		require.LessOrEqual(t, float64(stats.SignatureBytes*8), budget*float64(len(records)))
	}
}

// A term outside In is sought in every field, and meets false drops in each.
func TestFalseDropBudgetCoversAllFields(t *testing.T) {
	t.Parallel()
	records := make([]sigfile.Record, 500)
	for i := range records {
		records[i].ID = uint64(i)
		for j := range 12 {
			records[i].Fields = append(records[i].Fields, sigfile.Field{Name: fmt.Sprint(j), Terms: []string{fmt.Sprint(i)}})
		}
	}
	for _, opts := range []sigfile.Options{{}, {FalseDropRate: 0.01}, {FalseDropRate: 0.01, Organization: sigfile.BSSF{}}} {
		f := testkit.FileOf(t, &opts, records)
		observed, predicted := absentDrops(t, f, 300)
		require.LessOrEqual(t, predicted, max(opts.FalseDropRate, 1e-5)*float64(len(records)))
		require.False(t, f.Stats().OverBudget)
		if opts.FalseDropRate > 0 {
			require.LessOrEqual(t, observed, opts.FalseDropRate*float64(len(records)))
		}
		if opts.Organization == nil {
			require.InEpsilon(t, predicted, f.Stats().FalseDropRate*float64(len(records)), 0.01)
		}
	}
}

func TestTieredOpensWithTheWidthThatItWasGiven(t *testing.T) {
	t.Parallel()
	f := testkit.FileOf(t, &sigfile.Options{Organization: &sigfile.Tiered{Width: math.MaxInt}}, testkit.Numbered(50, 1))
	ids, err := f.Search(t.Context(), nil, sigfile.All("only7"))
	require.NoError(t, err)
	require.Equal(t, []uint64{7}, ids)
}

// textOf returns the records with their terms as text.
func textOf(records []sigfile.Record) (out []sigfile.Record) {
	for _, r := range records {
		out = append(out, sigfile.Record{ID: r.ID, Text: fmt.Sprint(r.Terms)})
	}
	return out
}

// collidingTerms returns two terms with one XXH64. For 16 bytes that hash mixes
// in each half by a function that can be inverted, so the second half of one
// term can cancel a difference in the first.
func collidingTerms() (string, string) {
	const p1, p2, p4, p5 = 11400714785074694791, 14029467366897019727, 9650029242287828579, 2870177450012600261
	inverse := func(odd uint64) uint64 {
		x := odd
		for range 6 {
			x *= 2 - odd*x
		}
		return x
	}
	round := func(half uint64) uint64 { return bits.RotateLeft64(half*p2, 31) * p1 }
	state := func(half uint64) uint64 { return bits.RotateLeft64((p5+16)^round(half), 27)*p1 + p4 }
	other := bits.RotateLeft64((state(1)^state(2)^round(3))*inverse(p1), -31) * inverse(p2)
	term := func(a, b uint64) string {
		return string(binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, a), b))
	}
	return term(1, 3), term(2, other)
}

func TestTermsWithOneHashStayApart(t *testing.T) {
	t.Parallel()
	a, b := collidingTerms()
	require.NotEqual(t, a, b)
	require.Equal(t, xxhash.Sum64String(a), xxhash.Sum64String(b))
	for _, holdersOfB := range []int{0, 1, 100} {
		records := make([]sigfile.Record, 100+holdersOfB)
		for i := range records {
			records[i] = sigfile.Record{ID: uint64(i), Terms: []string{map[bool]string{true: a, false: b}[i < 100]}}
		}
		f := testkit.FileOf(t, nil, records)
		for term, want := range map[string]int{a: 100, b: holdersOfB} {
			got, err := f.Count(t.Context(), sigfile.All(term))
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
		require.NoError(t, f.Check(t.Context()))
	}
}

// sharingATag returns n terms whose hashes agree in the 16 bits that a slot
// keeps, and in the 4 that choose a home in a dictionary of a few entries.
func sharingATag(n int) []string {
	groups := map[uint64][]string{}
	for i := 0; ; i++ {
		term := strconv.Itoa(i)
		tag := xxhash.Sum64String(term) & (0xf<<60 | 0xffff)
		if groups[tag] = append(groups[tag], term); len(groups[tag]) == n {
			return groups[tag]
		}
	}
}

func TestTermsWithOneTagStayApart(t *testing.T) {
	t.Parallel()
	terms := sharingATag(4)
	holders := []int{40, 30, 1, 0} // two private slices, a shared one, and none
	records := make([]sigfile.Record, 50)
	for i := range records {
		records[i].ID = uint64(i)
		for j, term := range terms {
			if i < holders[j] {
				records[i].Terms = append(records[i].Terms, term)
			}
		}
	}
	data, files := testkit.FileBytes(t, nil, records), []*sigfile.File{testkit.FileOf(t, nil, records)}
	for _, cache := range []int64{0, -1} {
		f, err := sigfile.NewFile(bytes.NewReader(data), int64(len(data)), &sigfile.Options{CacheSize: cache})
		require.NoError(t, err)
		files = append(files, f)
	}
	for _, f := range files {
		for i, a := range terms {
			for j, b := range terms {
				both, err := f.Count(t.Context(), sigfile.All(a, b))
				require.NoError(t, err)
				either, err := f.Count(t.Context(), sigfile.Any(a, b))
				require.NoError(t, err)
				require.Equal(t, []int{min(holders[i], holders[j]), max(holders[i], holders[j])}, []int{both, either})
			}
		}
		require.NoError(t, f.Check(t.Context()))
	}
}

func TestTieredStopsWhenResolvingIsCheaper(t *testing.T) {
	t.Parallel()
	records := testkit.Numbered(2000, 1)
	for i := range records[1:] {
		records[i].Terms = append(records[i].Terms, "nearly all")
	}
	f := testkit.FileOf(t, nil, records)
	for _, c := range []struct {
		q             sigfile.Query
		read, skipped int
	}{
		{sigfile.All("only1999", "m7=4", "nearly all"), 2, 1},
		{sigfile.All("m2=1", "m7=4", "nearly all"), 3, 0}, // exact, so nothing is left to resolve
	} {
		plan, err := f.Explain(c.q)
		require.NoError(t, err)
		require.Equal(t, []int{c.read, c.skipped}, []int{plan.SlicesRead, plan.SlicesSkipped}, "%v", plan)
		ids, err := f.Search(t.Context(), nil, c.q)
		require.NoError(t, err)
		require.NotContains(t, ids, uint64(1999))
	}

	f, q := testkit.FileOf(t, &sigfile.Options{FullEvaluation: true}, records), sigfile.All("only1999", "m7=4", "nearly all")
	plan, err := f.Explain(q)
	require.NoError(t, err)
	require.Zero(t, plan.SlicesSkipped)
	ids, err := f.Candidates(t.Context(), nil, q)
	require.NoError(t, err)
	require.Empty(t, ids)
}
