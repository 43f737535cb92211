package papers

import (
	"flag"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// These benchmarks reproduce the tables and figures of Kocberber and Can 1995
// and of Kocberber, Can and Patton 1999. Their metrics are simulated, so one
// iteration is enough. docs/papers.md has the results.

var allCells = flag.Bool("papers.all", false, "run every cell of the papers' tables, which takes about five minutes")

// cells returns all the values of a table's axis under -papers.all, and otherwise a few.
func cells[T any](all []T, few ...T) []T {
	if *allCells {
		return all
	}
	return few
}

// eachCatalogue runs f on a seeded catalogue shaped like the papers', and on the real one.
func eachCatalogue(b *testing.B, vocabulary corpus.Vocabulary, f func(*testing.B, []sigfile.Record)) {
	b.Run("seeded", func(b *testing.B) { f(b, recordsOfSets(corpus.Catalogue(1, paperRecords, vocabulary))) })
	b.Run("marc", func(b *testing.B) { f(b, marcRecords(b)) })
}

// readings are a benchmark's results, by unit.
type readings map[string]float64

func (o outcome) readings() readings {
	return readings{"sim-ms": o.ms, "seeks": o.seeks, "drops": o.drops, "predicted-ms": o.predictedMs, "predicted-drops": o.predictedDrops}
}

func simulate(b *testing.B, name string, run func(*testing.B) readings) {
	b.Run(name, func(b *testing.B) {
		var m readings
		for b.Loop() {
			m = run(b)
		}
		b.ReportMetric(0, "ns/op")
		for unit, value := range m {
			b.ReportMetric(value, unit)
		}
	})
}

// eachCell1999 runs the cells of a table of the 1999 paper.
func eachCell1999(b *testing.B, widths []int, run func(b *testing.B, width int, opts sigfile.Options) readings) {
	mixes := map[string]sigfile.QueryMix{"LW": sigfile.LowWeightMix(), "UD": sigfile.UniformMix(), "HW": sigfile.HighWeightMix()}
	for _, mix := range cells([]string{"LW", "UD", "HW"}, "UD") {
		for _, name := range []string{"IFD", "AFD"} {
			estimator := map[string]sigfile.Estimator{"IFD": sigfile.IFD, "AFD": sigfile.AFD}[name]
			for _, width := range widths {
				simulate(b, fmt.Sprintf("%s/%s/F=%d", mix, name, width), func(b *testing.B) readings {
					return run(b, width, sigfile.Options{CostModel: sigfile.Disk1999(), QueryMix: mixes[mix], Estimator: estimator})
				})
			}
		}
	}
}

// Kocberber1999Table4 reproduces Table 4 of 1999.
//
// Table 4 and Figure 5: sequential files of 1000 records.
func Kocberber1999Table4(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, all []sigfile.Record) {
		sample := make([]sigfile.Record, 1000)
		for i := range sample {
			sample[i] = sigfile.Record{ID: uint64(i), Terms: all[i*len(all)/len(sample)].Terms}
		}
		eachCell1999(b, []int{200, 300, 400, 500, 600, 700}, func(b *testing.B, width int, opts sigfile.Options) readings {
			opts.Organization = sigfile.SSF{Width: int64(width)}
			s := newSpecimen(b, opts, sample)
			m := s.observe(b, opts.QueryMix, 100).readings()
			m["S"] = float64(s.open(b).Stats().Organization.(sigfile.SSF).BitsPerTerm)
			return m
		})
	})
}

// Kocberber1999Table5 reproduces Table 5 of 1999.
//
// Table 5 and Figure 7: multiframe files of the whole catalogue.
func Kocberber1999Table5(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, records []sigfile.Record) {
		eachCell1999(b, cells([]int{800, 1000, 1200, 1400, 1600, 1800}, 1200), func(b *testing.B, width int, opts sigfile.Options) readings {
			opts.Organization = sigfile.MFSF{Width: width}
			return newSpecimen(b, opts, records).observe(b, opts.QueryMix, 100).readings()
		})
	})
}

// setting1995 is Table III of the 1995 paper, which gives all records one length.
type setting1995 struct {
	records, terms, width int
	disk                  sigfile.CostModel
	mix                   sigfile.QueryMix
}

func table3(records int) setting1995 {
	return setting1995{records, 27, 960, sigfile.Disk1995(), slices.Repeat(sigfile.QueryMix{0.1}, 10)}
}

func (s setting1995) model() estimate.Model {
	return estimate.Model{Lengths: estimate.Lengths{{Terms: float64(s.terms), Records: float64(s.records)}}, Costs: estimate.Costs(s.disk)}
}

func (s setting1995) search(b *testing.B) []estimate.Fragment {
	fragments, err := tune.Search(b.Context(), tune.Goal{Model: s.model(), Mix: estimate.Mix(s.mix)}, tune.Space{Width: s.width})
	require.NoError(b, err)
	return fragments
}

// expectedMs is the paper's eq. 10.
func (s setting1995) expectedMs(fragments []estimate.Fragment) float64 {
	model := s.model()
	return model.Mean(fragments, estimate.Mix(s.mix)).Time / 1e6
}

// build makes the file that the paper would, to be read with its estimator.
func (s setting1995) build(b *testing.B, fragments []estimate.Fragment, records []sigfile.Record) specimen {
	var o sigfile.GMFSF
	for _, f := range fragments {
		o.Fragments = append(o.Fragments, sigfile.Fragment{Width: f.Width, Frames: f.Frames, FramesPerTerm: f.FramesPerTerm, BitsPerFrame: f.BitsPerFrame})
	}
	return newSpecimen(b, sigfile.Options{Organization: o, CostModel: s.disk, Estimator: sigfile.AFD}, records)
}

func (s setting1995) observe(b *testing.B, fragments []estimate.Fragment, file specimen) readings {
	file.opts.CostModel = s.disk
	m := file.observe(b, s.mix, 50).readings()
	m["eq10-ms"] = s.expectedMs(fragments)
	return m
}

// Kocberber1995TableIV reproduces Table IV of 1995.
//
// Table IV: files tuned for D terms to a record, and last, those tuned by IFD.
func Kocberber1995TableIV(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, records []sigfile.Record) {
		s, oneTerm := table3(len(records)), sigfile.QueryMix{1}
		for _, s.terms = range cells([]int{25, 26, 27, 28}, 27) {
			simulate(b, fmt.Sprint("D=", s.terms), func(b *testing.B) readings {
				fragments, model := s.search(b), s.model()
				file := s.build(b, fragments, records)
				m := s.observe(b, fragments, file)
				m["eq10-drops@1"], m["drops@1"] = model.Query(fragments, 1).FalseDrops, file.observe(b, oneTerm, 200).drops
				return m
			})
		}
		for _, o := range []sigfile.Organization{sigfile.GMFSF{Width: s.width}, sigfile.BSSF{Width: s.width}} {
			simulate(b, "IFD/"+testkit.OrganizationName(o), func(b *testing.B) readings {
				file := newSpecimen(b, sigfile.Options{Organization: o, CostModel: s.disk, QueryMix: s.mix}, records)
				m, one := file.observe(b, s.mix, 50).readings(), file.observe(b, oneTerm, 200)
				m["predicted-drops@1"], m["drops@1"] = one.predictedDrops, one.drops
				return m
			})
		}
	})
}

// Kocberber1995TableV reproduces Table V of 1995.
//
// Table V: one file on a more and more fragmented disk.
func Kocberber1995TableV(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, records []sigfile.Record) {
		s := table3(98_304)
		fragments := s.search(b)
		file := s.build(b, fragments, records[:s.records])
		for _, sp := range []float64{1, 0.87, 0.735, 0.66} {
			s.disk.Fragmentation = 1 - sp
			simulate(b, fmt.Sprint("SP=", sp), func(b *testing.B) readings { return s.observe(b, fragments, file) })
		}
	})
}

// Kocberber1995Figure2 reproduces Figure 2 of 1995.
//
// Figure 2: expected time against the number of records. One record more than
// a multiple of 8·Bsize adds a block to every slice.
func Kocberber1995Figure2(b *testing.B) {
	for _, disk := range []struct {
		sp     float64
		blocks int // of 4096 bytes, in one
	}{{1, 1}, {0.5, 1}, {0, 1}, {0, 3}} {
		const step = 3 * 8 * 4096
		for _, steps := range cells([]int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, 1, 10) {
			full := steps * step
			s := table3(full)
			s.disk.Fragmentation = 1 - disk.sp
			s.disk.BlockSize *= disk.blocks
			s.disk.Transfer *= time.Duration(disk.blocks)
			s.disk.Combine *= time.Duration(disk.blocks)
			fragments := sync.OnceValue(func() []estimate.Fragment { return s.search(b) })
			for ; s.records <= full+1; s.records++ {
				simulate(b, fmt.Sprintf("SP=%g/Bsize=%d/N=%d", disk.sp, s.disk.BlockSize, s.records), func(*testing.B) readings {
					return readings{"eq10-ms": s.expectedMs(fragments())}
				})
			}
		}
	}
}

// Kocberber1995Figure3 reproduces Figure 3 of 1995.
//
// Figure 3: expected time against the width, for a million records.
func Kocberber1995Figure3(b *testing.B) {
	s := table3(1_000_000)
	for _, sp := range []float64{1, 0.5, 0} {
		s.disk.Fragmentation = 1 - sp
		for _, s.width = range []int{512, 768, 960, 1536, 2048} {
			simulate(b, fmt.Sprintf("SP=%g/F=%d", sp, s.width), func(b *testing.B) readings { return readings{"eq10-ms": s.expectedMs(s.search(b))} })
		}
	}
}

// Kocberber1995Figure4 reproduces Figure 4 of 1995.
//
// Figure 4: expected and observed time against the number of records.
func Kocberber1995Figure4(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, records []sigfile.Record) {
		for _, n := range cells([]int{32_768, 65_536, 98_304, 131_072, paperRecords}, 32_768, 65_536) {
			if n >= len(records)+32_768 {
				break
			}
			s := table3(min(n, len(records)))
			simulate(b, fmt.Sprint("N=", s.records), func(b *testing.B) readings {
				fragments := s.search(b)
				return s.observe(b, fragments, s.build(b, fragments, records[:s.records]))
			})
		}
	})
}
