package papers

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// The experiments of Kocberber, Can and Patton 1999.

// A cell1999 is a setting of the paper's Tables 4 and 5.
type cell1999 struct {
	mix, estimator string
	width          int
}

func (c cell1999) options(o sigfile.Organization) sigfile.Options {
	mixes := map[string]sigfile.QueryMix{"LW": sigfile.LowWeightMix(), "UD": sigfile.UniformMix(), "HW": sigfile.HighWeightMix()}
	estimators := map[string]sigfile.Estimator{"IFD": sigfile.IFD, "AFD": sigfile.AFD}
	return sigfile.Options{Organization: o, CostModel: sigfile.Disk1999(), QueryMix: mixes[c.mix], Estimator: estimators[c.estimator]}
}

func eachCell1999(b *testing.B, widths []int, run func(*testing.B, cell1999) readings) {
	for _, mix := range cells([]string{"LW", "UD", "HW"}, "UD") {
		for _, estimator := range []string{"IFD", "AFD"} {
			for _, width := range widths {
				simulate(b, fmt.Sprintf("%s/%s/F=%d", mix, estimator, width), func(b *testing.B) readings {
					return run(b, cell1999{mix, estimator, width})
				})
			}
		}
	}
}

// published1999 is the false drops that the paper expected and observed.
type published1999 struct{ expected, observed float64 }

// The UD columns of the paper's tables. The 8.28 is printed as 8.61, but UD is the mean of LW and HW.
var (
	table4 = map[cell1999]published1999{
		{"UD", "AFD", 200}: {5.42, 8.62}, {"UD", "IFD", 200}: {8.28, 8.13},
		{"UD", "AFD", 300}: {0.86, 2.80}, {"UD", "IFD", 300}: {2.31, 2.19},
		{"UD", "AFD", 400}: {0.14, 1.13}, {"UD", "IFD", 400}: {0.76, 0.65},
		{"UD", "AFD", 500}: {0.02, 0.64}, {"UD", "IFD", 500}: {0.30, 0.28},
		{"UD", "AFD", 600}: {0.00, 0.38}, {"UD", "IFD", 600}: {0.13, 0.11},
		{"UD", "AFD", 700}: {0.00, 0.27}, {"UD", "IFD", 700}: {0.06, 0.05},
	}
	table5 = map[cell1999]published1999{
		{"UD", "AFD", 800}: {0.89, 10.45}, {"UD", "IFD", 800}: {6.75, 6.25},
		{"UD", "AFD", 1000}: {0.64, 4.82}, {"UD", "IFD", 1000}: {2.79, 2.45},
		{"UD", "AFD", 1200}: {0.43, 2.57}, {"UD", "IFD", 1200}: {1.64, 1.71},
		{"UD", "AFD", 1400}: {0.30, 1.50}, {"UD", "IFD", 1400}: {1.07, 1.03},
		{"UD", "AFD", 1600}: {0.35, 1.26}, {"UD", "IFD", 1600}: {0.68, 0.75},
		{"UD", "AFD", 1800}: {0.30, 1.02}, {"UD", "IFD", 1800}: {0.64, 0.72},
	}
)

// checkClaim tests the paper's claim: IFD predicts the false drops, and AFD is far too low.
func (c cell1999) checkClaim(b *testing.B, expected, observed float64) {
	if c.estimator == "IFD" {
		near(b, "false drops by IFD", observed, expected, 0.25, 0.05)
	} else {
		assert.Less(b, expected, 0.75*observed, "false drops by AFD")
	}
}

// sample returns 1000 records, evenly spaced.
func (c catalogue) sample() []sigfile.Record {
	sets := make([][]string, 1000)
	for i := range sets {
		sets[i] = c.records[i*len(c.records)/len(sets)].Terms
	}
	return recordsOfSets(sets)
}

func lengthsOf(records []sigfile.Record) map[int]int {
	lengths := map[int]int{}
	for _, r := range records {
		lengths[len(r.Terms)]++
	}
	return lengths
}

// observeSSF returns the readings of a sequential file. Its "eq5-drops" are by the paper's formula.
func observeSSF(b *testing.B, opts sigfile.Options, records []sigfile.Record) readings {
	s := newSpecimen(b, opts, records)
	chosen := s.open(b).Stats().Organization.(sigfile.SSF)
	coding := sigfile.Coding{Width: int(chosen.Width), BitsPerTerm: chosen.BitsPerTerm}
	expected, err := opts.Estimator.FalseDrops(coding, lengthsOf(records), opts.QueryMix)
	require.NoError(b, err)
	m := s.observe(b, opts.QueryMix, 100).readings()
	m["S"], m["eq5-drops"] = float64(coding.BitsPerTerm), expected
	return m
}

// Kocberber1999Table4 reproduces Table 4 and Figure 5: sequential files of 1000 records.
func Kocberber1999Table4(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, all catalogue) {
		sample := all.sample()
		eachCell1999(b, []int{200, 300, 400, 500, 600, 700}, func(b *testing.B, c cell1999) readings {
			m := observeSSF(b, c.options(sigfile.SSF{Width: int64(c.width)}), sample)
			c.checkClaim(b, m["eq5-drops"], m["drops"])
			if published, ok := table4[c]; ok && all.seeded {
				near(b, "expected false drops", published.expected, m["eq5-drops"], 0.10, 0.02)
				near(b, "observed false drops", published.observed, m["drops"], 0.12, 0.10)
			}
			return m
		})
	})
}

// Kocberber1999Table5 reproduces Table 5 and Figure 7: multiframe files of the whole catalogue.
func Kocberber1999Table5(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, all catalogue) {
		eachCell1999(b, cells([]int{800, 1000, 1200, 1400, 1600, 1800}, 1200), func(b *testing.B, c cell1999) readings {
			opts := c.options(sigfile.MFSF{Width: c.width})
			got := newSpecimen(b, opts, all.records).observe(b, opts.QueryMix, 100)
			c.checkClaim(b, got.predictedDrops, got.drops)
			if published, ok := table5[c]; ok && all.seeded {
				// IFD follows the longest records, and the paper does not give their lengths.
				share := map[string]float64{"AFD": 0.25, "IFD": 0.45}[c.estimator]
				near(b, "expected false drops", published.expected, got.predictedDrops, share, 0)
				near(b, "observed false drops", published.observed, got.drops, share, 0)
			}
			return got.readings()
		})
	})
}

// Kocberber1999Classes tries what section 2.2 suggests and does not measure: an
// F and an S for each class of length. The sample of Table 4 is cut into classes
// of equal size, each with a file of its own, and the widths follow the classes'
// mean lengths, so that the mean width stays F.
func Kocberber1999Classes(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, all catalogue) {
		sample := all.sample()
		slices.SortStableFunc(sample, func(x, y sigfile.Record) int { return len(x.Terms) - len(y.Terms) })
		for _, width := range cells([]int{200, 300, 400}, 300) {
			fewest := math.Inf(1)
			for _, classes := range []int{1, 2, 4, 8} {
				simulate(b, fmt.Sprintf("F=%d/classes=%d", width, classes), func(b *testing.B) readings {
					m := observeClasses(b, sample, classes, width)
					assert.LessOrEqual(b, m["eq5-drops"], fewest, "more classes have fewer false drops")
					near(b, "false drops", m["drops"], m["eq5-drops"], 0.25, 0.05)
					fewest = m["eq5-drops"]
					return m
				})
			}
		}
	})
}

// observeClasses adds up the work of the classes' files. The records are sorted by length.
func observeClasses(b *testing.B, records []sigfile.Record, classes, meanWidth int) readings {
	sum := readings{}
	for class := range slices.Chunk(records, len(records)/classes) {
		var sets [][]string
		for _, r := range class {
			sets = append(sets, r.Terms)
		}
		width := math.Round(float64(meanWidth) * meanLength(class) / meanLength(records))
		opts := cell1999{mix: "UD", estimator: "IFD"}.options(sigfile.SSF{Width: int64(width)})
		m := observeSSF(b, opts, recordsOfSets(sets))
		for _, unit := range []string{"eq5-drops", "drops", "sim-ms"} {
			sum[unit] += m[unit]
		}
	}
	return sum
}

func meanLength(records []sigfile.Record) float64 {
	terms := 0
	for _, r := range records {
		terms += len(r.Terms)
	}
	return float64(terms) / float64(len(records))
}
