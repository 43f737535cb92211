package papers

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

func TestDeviceAgreesWithTheEstimator(t *testing.T) {
	t.Parallel()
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

// A trial is a file whose predictions are tested, with so many queries of each length.
type trial struct {
	name    string
	opts    sigfile.Options
	queries int
}

// There are few queries for the files that are read whole.
const many, few = 10_000, 500

func TestPredictionsOnMarc(t *testing.T) {
	t.Parallel()
	effort.Long(t)
	disk, memory := sigfile.Disk1995(), sigfile.InMemory()
	framed := sigfile.GMFSF{Fragments: []sigfile.Fragment{{Width: 1440, Frames: 360}}}
	ms := checkPredictions(t, realRecords(t, "marc.txt"), []trial{
		{"Tiered", sigfile.Options{FalseDropRate: 1e-4, CostModel: disk}, many},
		{"SSF", sigfile.Options{Organization: sigfile.SSF{Width: 800}, CostModel: disk}, few},
		{"BSSF", sigfile.Options{Organization: sigfile.BSSF{Width: 960}, CostModel: disk}, many},
		{"BSSF in full", sigfile.Options{Organization: sigfile.BSSF{Width: 825, BitsPerTerm: 10}, FullEvaluation: true, CostModel: disk}, many},
		{"BSSF in memory", sigfile.Options{Organization: sigfile.BSSF{}, CostModel: memory}, many},
		{"MFSF", sigfile.Options{Organization: sigfile.MFSF{Width: 960}, CostModel: disk}, many},
		{"MFSF in memory", sigfile.Options{Organization: sigfile.MFSF{}, CostModel: memory}, many},
		{"GMFSF", sigfile.Options{Organization: sigfile.GMFSF{}, CostModel: disk}, many},
		{"GFSSF", sigfile.Options{Organization: framed, CostModel: disk}, few},
		{"SigTree", sigfile.Options{Organization: sigfile.SigTree{Width: 800}, CostModel: disk}, few},
		{"STree", sigfile.Options{Organization: sigfile.STree{Width: 800}, CostModel: disk}, few},
	})
	if ms["MFSF"] > 0 && ms["BSSF"] > 0 { // unless -run left one out
		assert.Less(t, ms["MFSF"], ms["BSSF"])
	}
}

// In these data a few terms are in most records, and with roomy signatures a
// mean takes hundreds of thousands of queries to settle. So the false drops are
// tested in narrow signatures, where many queries have some.
func TestPredictionsOnBasketsAndLogs(t *testing.T) {
	t.Parallel()
	effort.Soak(t)
	for _, data := range []string{"retail.txt", "apache.log", "kafka.log"} {
		records := realRecords(t, data)
		for _, o := range testkit.EveryOrganization {
			t.Run(data+"/"+testkit.OrganizationName(o), func(t *testing.T) {
				opts, queries := sigfile.Options{Organization: o, CostModel: sigfile.Disk1995(), BitsPerRecord: 256}, many/5
				switch o.(type) {
				case sigfile.Tiered:
					opts.BitsPerRecord, opts.FalseDropRate = 0, 1e-3
				case sigfile.SSF, sigfile.SigTree, sigfile.STree:
					queries = few
				}
				f := newSpecimen(t, opts, records).open(t)
				checkFalseDrops(t, f, 1, queries)
				checkFalseDrops(t, f, 2, queries)
			})
		}
	}
}

// checkPredictions returns the time that each file takes on its device.
func checkPredictions(t *testing.T, records []sigfile.Record, trials []trial) map[string]float64 {
	ms := map[string]float64{}
	for _, c := range trials {
		t.Run(c.name, func(t *testing.T) {
			s := newSpecimen(t, c.opts, records)
			f := s.open(t)
			for terms := 1; terms <= 5; terms++ {
				checkFalseDrops(t, f, terms, c.queries)
			}
			if c.opts.CostModel == sigfile.InMemory() { // the device is read by the page, and memory is not
				return
			}
			got := s.observe(t, sigfile.UniformMix(), max(c.queries/50, 5))
			t.Logf("%.0f ms predicted, %.0f observed", got.predictedMs, got.ms)
			assert.InEpsilon(t, got.predictedMs, got.ms, 0.10)
			ms[c.name] = got.ms
		})
	}
	return ms
}

// checkFalseDrops wants the predicted mean within 10% of the true one, wherever
// either that or the observed mean reaches 0.5. The true mean may lie two
// standard errors from the observed one, since a few queries make much of it.
func checkFalseDrops(t *testing.T, f *sigfile.File, terms, queries int) {
	// A tenth of the queries is enough to see that there is nothing to compare.
	if observed, predicted, _ := meanFalseDrops(t, f, zeroHit(terms, queries/10)); max(observed, predicted) < 0.25 {
		return
	}
	observed, predicted, standardError := meanFalseDrops(t, f, zeroHit(terms, queries))
	if max(observed, predicted) >= 0.5 {
		what := fmt.Sprintf("%d terms: %.2f false drops predicted, %.2f ± %.2f observed", terms, predicted, observed, standardError)
		t.Log(what)
		near(t, what, observed, predicted, 0.10, 2*standardError)
	}
}

func meanFalseDrops(t *testing.T, f *sigfile.File, queries []sigfile.Query) (observed, predicted, standardError float64) {
	n, squares := float64(len(queries)), 0.0
	for i, q := range queries {
		drops := float64(countCandidates(t, f, queries[i:i+1]))
		expected := testkit.Explained(t, f, q).FalseDrops
		observed += drops / n
		predicted += expected / n
		squares += (drops - expected) * (drops - expected)
	}
	return observed, predicted, math.Sqrt(squares) / n
}
