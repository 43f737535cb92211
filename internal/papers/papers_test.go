package papers

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

func TestDeviceAgreesWithTheEstimator(t *testing.T) {
	records := recordsOfSets(corpus.Catalogue(1, 10_000, corpus.Uniform))
	disk := sigfile.Disk1995()
	disk.Fragmentation = 0.3
	for _, o := range []sigfile.Organization{
		sigfile.MFSF{Width: 600},
		sigfile.GMFSF{Fragments: []sigfile.Fragment{{Width: 600, Frames: 100, FramesPerTerm: 3, BitsPerFrame: 2}}},
	} {
		got := newSpecimen(t, sigfile.Options{Organization: o, CostModel: disk}, records).observe(t, sigfile.LowWeightMix(), 40)
		assert.InEpsilon(t, got.drops, got.predictedDrops, 0.15, "%T", o)
		assert.InEpsilon(t, got.ms, got.predictedMs, 0.10, "%T", o)
	}
}

func TestPredictionsOnMarc(t *testing.T) {
	records := marcRecords(t)
	disk, memory := sigfile.Disk1995(), sigfile.InMemory()
	framed := sigfile.GMFSF{Fragments: []sigfile.Fragment{{Width: 1440, Frames: 360}}}
	const many, few = 10_000, 1000 // queries of each length; few for the files that are read whole
	ms := map[string]float64{}
	for _, c := range []struct {
		name    string
		opts    sigfile.Options
		queries int
	}{
		{"Tiered", sigfile.Options{FalseDropRate: 1e-4, CostModel: disk}, many},
		{"SSF", sigfile.Options{Organization: sigfile.SSF{Width: 800}, CostModel: disk}, few},
		{"BSSF", sigfile.Options{Organization: sigfile.BSSF{Width: 960}, CostModel: disk}, many},
		{"BSSF in full", sigfile.Options{Organization: sigfile.BSSF{Width: 825, BitsPerTerm: 10}, FullEvaluation: true, CostModel: disk}, many},
		{"BSSF in memory", sigfile.Options{Organization: sigfile.BSSF{}, CostModel: memory}, many},
		{"MFSF", sigfile.Options{Organization: sigfile.MFSF{Width: 960}, CostModel: disk}, many},
		{"MFSF in memory", sigfile.Options{Organization: sigfile.MFSF{}, CostModel: memory}, many},
		{"GMFSF", sigfile.Options{Organization: sigfile.GMFSF{}, CostModel: disk}, many},
		{"GFSSF", sigfile.Options{Organization: framed, CostModel: disk}, many},
		{"SigTree", sigfile.Options{Organization: sigfile.SigTree{Width: 800}, CostModel: disk}, few},
		{"STree", sigfile.Options{Organization: sigfile.STree{Width: 800}, CostModel: disk}, few},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSpecimen(t, c.opts, records)
			f := s.open(t)
			for terms := 1; terms <= 5; terms++ {
				observed, predicted := meanFalseDrops(t, f, zeroHit(terms, c.queries))
				if predicted >= 0.5 {
					t.Logf("%d terms: %.2f false drops predicted, %.2f observed", terms, predicted, observed)
					assert.InEpsilon(t, observed, predicted, 0.15, "false drops of %d terms", terms)
				}
			}
			if c.opts.CostModel == memory { // the device is read by the page, and memory is not
				return
			}
			got := s.observe(t, sigfile.UniformMix(), map[int]int{many: 300, few: 5}[c.queries])
			t.Logf("%.0f ms predicted, %.0f observed", got.predictedMs, got.ms)
			assert.InEpsilon(t, got.predictedMs, got.ms, 0.10)
			ms[c.name] = got.ms
		})
	}
	if ms["MFSF"] > 0 && ms["BSSF"] > 0 { // unless -run left one out
		assert.Less(t, ms["MFSF"], ms["BSSF"])
	}
}

// meanFalseDrops returns those of zero-hit queries, observed and as Explain
// predicts. It observes nothing if under 0.5 are predicted.
func meanFalseDrops(t *testing.T, f *sigfile.File, queries []sigfile.Query) (observed, predicted float64) {
	share := 1 / float64(len(queries))
	for _, q := range queries {
		predicted += share * testkit.Explained(t, f, q).FalseDrops
	}
	if predicted < 0.5 {
		return 0, predicted
	}
	var (
		ids []uint64
		err error
	)
	for _, q := range queries {
		ids, err = f.Candidates(t.Context(), ids[:0], q)
		require.NoError(t, err)
		observed += share * float64(len(ids))
	}
	return observed, predicted
}
