package papers

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// The experiments of Kocberber and Can 1995, sections 4 and 5.

// setting1995 is Table III of the paper, which gives all records one length.
type setting1995 struct {
	records, terms, width int
	disk                  sigfile.CostModel
	mix                   sigfile.QueryMix
}

func table3(records int) setting1995 {
	return setting1995{records, 27, 960, sigfile.Disk1995(), slices.Repeat(sigfile.QueryMix{0.1}, 10)}
}

// search returns the fragments that the paper's search finds.
func (s setting1995) search(b *testing.B) (fragments []sigfile.Fragment) {
	lengths := estimate.Lengths{{Terms: float64(s.terms), Records: float64(s.records)}}
	goal := tune.Goal{Model: estimate.Model{Lengths: lengths, Costs: estimate.Costs(s.disk)}, Mix: estimate.Mix(s.mix)}
	found, err := tune.Search(b.Context(), goal, tune.Space{Width: s.width})
	require.NoError(b, err)
	for _, f := range found {
		fragments = append(fragments, sigfile.Fragment{Width: f.Width, Frames: f.Frames, FramesPerTerm: f.FramesPerTerm, BitsPerFrame: f.BitsPerFrame})
	}
	return fragments
}

func (s setting1995) model(fragments []sigfile.Fragment) sigfile.ResponseModel {
	return sigfile.ResponseModel{Fragments: fragments, CostModel: s.disk, Records: s.records, RecordTerms: s.terms}
}

// expected is the paper's eq. 10.
func expected(b *testing.B, model sigfile.ResponseModel, mix sigfile.QueryMix) sigfile.Response {
	_, exact, err := model.Predict(mix)
	require.NoError(b, err)
	return exact
}

func (s setting1995) expectedMs(b *testing.B, fragments []sigfile.Fragment) float64 {
	return milliseconds(expected(b, s.model(fragments), s.mix).Time)
}

// build makes the file that the paper would, to be read with its estimator.
func (s setting1995) build(b *testing.B, fragments []sigfile.Fragment, records []sigfile.Record) specimen {
	return newSpecimen(b, sigfile.Options{Organization: sigfile.GMFSF{Fragments: fragments}, CostModel: s.disk, Estimator: sigfile.AFD}, records)
}

func (s setting1995) observe(b *testing.B, fragments []sigfile.Fragment, file specimen) readings {
	file.opts.CostModel = s.disk
	m := file.observe(b, s.mix, 50).readings()
	m["eq10-ms"] = s.expectedMs(b, fragments)
	return m
}

// Kocberber1995TableIV reproduces Table IV: files tuned for D terms to a record.
// The last cells are files tuned by IFD.
func Kocberber1995TableIV(b *testing.B) {
	publishedMs := map[int]float64{25: 584, 26: 597, 27: 604, 28: 616}
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, c catalogue) {
		s, oneTerm := table3(len(c.records)), sigfile.QueryMix{1}
		for _, s.terms = range cells([]int{25, 26, 27, 28}, 27) {
			simulate(b, fmt.Sprint("D=", s.terms), func(b *testing.B) readings {
				fragments := s.search(b)
				file := s.build(b, fragments, c.records)
				m := s.observe(b, fragments, file)
				m["eq10-drops@1"] = expected(b, s.model(fragments), oneTerm).FalseDrops
				m["drops@1"] = file.observe(b, oneTerm, 200).drops
				if c.seeded {
					near(b, "expected time", publishedMs[s.terms], m["eq10-ms"], 0.09, 0)
				}
				return m
			})
		}
		// IFD needs no D, and its predictions hold.
		for _, o := range []sigfile.Organization{sigfile.GMFSF{Width: s.width}, sigfile.BSSF{Width: s.width}} {
			simulate(b, "IFD/"+testkit.OrganizationName(o), func(b *testing.B) readings {
				file := newSpecimen(b, sigfile.Options{Organization: o, CostModel: s.disk, QueryMix: s.mix}, c.records)
				m, one := file.observe(b, s.mix, 50).readings(), file.observe(b, oneTerm, 200)
				m["predicted-drops@1"], m["drops@1"] = one.predictedDrops, one.drops
				near(b, "predicted time", m["sim-ms"], m["predicted-ms"], 0.15, 0)
				return m
			})
		}
	})
}

// Kocberber1995TableV reproduces Table V: one file on a more and more fragmented disk.
func Kocberber1995TableV(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, c catalogue) {
		s := table3(98_304)
		fragments := s.search(b)
		file := s.build(b, fragments, c.records[:s.records])
		for _, row := range []struct{ sp, publishedMs float64 }{{1, 534}, {0.87, 644}, {0.735, 755}, {0.66, 820}} {
			s.disk.Fragmentation = 1 - row.sp
			simulate(b, fmt.Sprint("SP=", row.sp), func(b *testing.B) readings {
				m := s.observe(b, fragments, file)
				near(b, "expected time", row.publishedMs, m["eq10-ms"], 0.09, 0)
				return m
			})
		}
	})
}

// Kocberber1995Figure2 reproduces Figure 2: expected time against the number of
// records. One record more than a multiple of 8·Bsize adds a block to every slice.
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
			fragments := sync.OnceValue(func() []sigfile.Fragment { return s.search(b) })
			var ms []float64
			for ; s.records <= full+1; s.records++ {
				m := simulate(b, fmt.Sprintf("SP=%g/Bsize=%d/N=%d", disk.sp, s.disk.BlockSize, s.records), func(b *testing.B) readings {
					return readings{"eq10-ms": s.expectedMs(b, fragments())}
				})
				ms = append(ms, m["eq10-ms"])
			}
			if ran := slices.Min(ms) > 0; ran && disk.sp < 1 {
				assert.Greater(b, ms[1]-ms[0], milliseconds(s.disk.Seek), "the step that the paper shows")
			}
		}
	}
}

// Kocberber1995Figure3 reproduces Figure 3: expected time against the width, for a million records.
func Kocberber1995Figure3(b *testing.B) {
	const publishedMs = 1600 // at SP = 1 and F = 960
	s := table3(1_000_000)
	for _, sp := range []float64{1, 0.5, 0} {
		s.disk.Fragmentation = 1 - sp
		for _, s.width = range []int{512, 768, 960, 1536, 2048} {
			simulate(b, fmt.Sprintf("SP=%g/F=%d", sp, s.width), func(b *testing.B) readings {
				ms := s.expectedMs(b, s.search(b))
				if sp == 1 && s.width == 960 {
					near(b, "expected time", publishedMs, ms, 0.05, 0)
				}
				return readings{"eq10-ms": ms}
			})
		}
	}
}

// Kocberber1995Figure4 reproduces Figure 4: expected and observed time against the number of records.
func Kocberber1995Figure4(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, c catalogue) {
		for _, n := range c.sizes(32_768, 65_536) {
			s := table3(n)
			simulate(b, fmt.Sprint("N=", n), func(b *testing.B) readings {
				fragments := s.search(b)
				return s.observe(b, fragments, s.build(b, fragments, c.records[:n]))
			})
		}
	})
}

// sizes returns the paper's five numbers of records, or a few, as far as c reaches.
func (c catalogue) sizes(few ...int) []int {
	sizes := cells([]int{32_768, 65_536, 98_304, 131_072, paperRecords}, few...)
	for i := range sizes {
		sizes[i] = min(sizes[i], len(c.records))
	}
	return slices.Compact(sizes)
}

// Kocberber1995Growth reproduces the last test of section 5.2: the whole
// catalogue, in fragments that were tuned for a part of it. The paper's file
// takes 2% longer than one tuned afresh.
func Kocberber1995Growth(b *testing.B) {
	eachCatalogue(b, corpus.Uniform, func(b *testing.B, c catalogue) {
		s := table3(len(c.records))
		known := map[string]readings{} // by fragments, which are often the same
		run := func(b *testing.B, tunedFor int) readings {
			fragments := table3(tunedFor).search(b)
			key := fmt.Sprint(fragments)
			if known[key] == nil {
				known[key] = s.observe(b, fragments, s.build(b, fragments, c.records))
			}
			return maps.Clone(known[key])
		}
		for _, tunedFor := range cells([]int{32_768, 65_536, 98_304}, 98_304) {
			simulate(b, fmt.Sprint("tuned=", tunedFor), func(b *testing.B) readings {
				afresh, m := run(b, s.records), run(b, tunedFor)
				m["%slower"] = 100 * (m["sim-ms"]/afresh["sim-ms"] - 1)
				m["eq10-%slower"] = 100 * (m["eq10-ms"]/afresh["eq10-ms"] - 1)
				if tunedFor == 98_304 {
					near(b, "expected loss in percent", 2, m["eq10-%slower"], 0, 2.5)
					near(b, "observed loss in percent", 2, m["%slower"], 0, 8)
				}
				return m
			})
		}
	})
}
