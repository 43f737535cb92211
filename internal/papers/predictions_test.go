package papers

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// tolerance is how far a prediction may be from the mean that these queries observe.
// On the logs, two true means lie at or just past it, so other queries may exceed it.
const tolerance = 0.10

// A subject is a file whose predictions are tested. Unless it says otherwise, it is on the 1995 disk.
type subject struct {
	name string
	opts sigfile.Options
}

func organized(name string, o sigfile.Organization) subject {
	return subject{name, sigfile.Options{Organization: o}}
}

func framed(width, frames int) sigfile.GMFSF {
	return sigfile.GMFSF{Fragments: []sigfile.Fragment{{Width: width, Frames: frames}}}
}

// everySubject is tested on all the data. Most are narrow: with roomy signatures,
// a few queries in a hundred thousand make much of the mean.
var everySubject = []subject{
	{"Tiered", sigfile.Options{FalseDropRate: 1e-3}},
	organized("SSF", sigfile.SSF{Width: 256, BitsPerTerm: 4}),
	organized("SigTree", sigfile.SigTree{Width: 256, BitsPerTerm: 4}),
	organized("STree", sigfile.STree{Width: 256, BitsPerTerm: 4}),
	organized("BSSF", sigfile.BSSF{Width: 256}),
	organized("MFSF", sigfile.MFSF{Width: 960}),
	organized("GMFSF", framed(256, 32)),
}

func TestPredictionsOnMarc(t *testing.T) {
	t.Parallel()
	effort.Long(t)
	memory := sigfile.InMemory()
	ms := checkPredictions(t, "marc.txt", append([]subject{
		{"roomy Tiered", sigfile.Options{FalseDropRate: 1e-4}},
		organized("roomy SSF", sigfile.SSF{Width: 800}),
		organized("roomy BSSF", sigfile.BSSF{Width: 960}),
		organized("tuned GMFSF", sigfile.GMFSF{}),
		{"BSSF in full", sigfile.Options{Organization: sigfile.BSSF{Width: 825, BitsPerTerm: 10}, FullEvaluation: true}},
		{"BSSF in memory", sigfile.Options{Organization: sigfile.BSSF{}, CostModel: memory}},
		{"MFSF in memory", sigfile.Options{Organization: sigfile.MFSF{}, CostModel: memory}},
	}, everySubject...))
	if ms["MFSF"] > 0 && ms["roomy BSSF"] > 0 { // unless -run left one out
		assert.Less(t, ms["MFSF"], ms["roomy BSSF"])
	}
}

func TestPredictionsOnBasketsAndLogs(t *testing.T) {
	t.Parallel()
	effort.Soak(t)
	for _, data := range []string{"retail.txt", "apache.log", "kafka.log"} {
		t.Run(data, func(t *testing.T) { checkPredictions(t, data, everySubject) })
	}
}

// checkPredictions returns the mean time that each file takes on its device.
func checkPredictions(t *testing.T, data string, subjects []subject) map[string]float64 {
	records, ms := realRecords(t, data), map[string]float64{}
	twins := map[sigfile.BSSF]*sigfile.File{}
	for _, c := range subjects {
		t.Run(c.name, func(t *testing.T) {
			c.opts.CostModel = cmp.Or(c.opts.CostModel, sigfile.Disk1995())
			s := newSpecimen(t, c.opts, records)
			f := s.open(t)
			counter, deviceQueries := f, 100
			if twin, scans := slicedTwin(f.Stats().Organization); scans {
				if twins[twin] == nil {
					twins[twin] = newSpecimen(t, sigfile.Options{Organization: twin, FullEvaluation: true}, records).open(t)
				}
				counter, deviceQueries = twins[twin], 30
				sample := zeroHit(1, 20)
				require.Equal(t, countCandidates(t, f, sample), countCandidates(t, counter, sample))
			}

			for terms := 1; terms <= 5; terms++ {
				got := settle(t, f, counter, terms)
				if c.opts.CostModel != sigfile.InMemory() { // the device is read by the page, and memory is not
					got.ms = s.timeOnDevice(t, terms, deviceQueries, got.drops)
					ms[c.name] += got.ms / 5
				}
				got.check(t, terms)
			}
		})
	}
	return ms
}

// slicedTwin returns the bit-sliced file with the same signatures as a file that
// is scanned. Read in full it has the same candidates, and finds them far sooner.
func slicedTwin(o sigfile.Organization) (twin sigfile.BSSF, ok bool) {
	switch o := o.(type) {
	case sigfile.SSF:
		return sigfile.BSSF{Width: int(o.Width), BitsPerTerm: o.BitsPerTerm}, true
	case sigfile.SigTree:
		return sigfile.BSSF{Width: o.Width, BitsPerTerm: o.BitsPerTerm}, true
	case sigfile.STree:
		return sigfile.BSSF{Width: o.Width, BitsPerTerm: o.BitsPerTerm}, true
	}
	return twin, false
}

// settle takes queries of so many terms until their mean false drops are known to
// within 3%, or are too few to compare. f predicts them, and counter finds them.
func settle(t *testing.T, f, counter *sigfile.File, terms int) outcome {
	const batch, maxQueries, standardError = 500, 200_000, 0.03
	var sum outcome
	var squares float64
	for n := batch; ; n += batch {
		queries := absentQueries(terms, n-batch, n)
		for i, q := range queries {
			drops := float64(countCandidates(t, counter, queries[i:i+1]))
			plan := testkit.Explained(t, f, q)
			sum.drops += drops
			sum.predictedDrops += plan.FalseDrops
			sum.predictedMs += milliseconds(plan.Time)
			squares += (drops - plan.FalseDrops) * (drops - plan.FalseDrops)
		}
		count := float64(n)
		mean := outcome{drops: sum.drops / count, predictedDrops: sum.predictedDrops / count, predictedMs: sum.predictedMs / count}
		if !mean.hasDrops() || math.Sqrt(squares) <= standardError*sum.drops {
			return mean
		}
		require.Less(t, n, maxQueries, "the mean for %d terms does not settle", terms)
	}
}

// absentQueries returns those from..to of an endless series, of so many terms that no record has.
func absentQueries(terms, from, to int) (queries []sigfile.Query) {
	for i := from; i < to; i++ {
		absent := make([]string, terms)
		for j := range absent {
			absent[j] = "absent " + strconv.Itoa(i*terms+j)
		}
		queries = append(queries, sigfile.All(absent...))
	}
	return queries
}

// timeOnDevice returns the mean time of queries that have so many false drops on
// average. It measures n of them, and makes up for the records that those fetch too few or too many.
func (s specimen) timeOnDevice(t *testing.T, terms, n int, drops float64) float64 {
	disk := s.opts.CostModel
	usage, err := testkit.DeviceOf(t, disk, s.data).Measure(t.Context(), &s.opts, absentQueries(terms, 0, n)...)
	require.NoError(t, err)
	missing := drops - float64(usage.Fetches)/float64(n)
	return milliseconds(usage.Time)/float64(n) + missing*milliseconds(disk.Seek+disk.Transfer+disk.Scan)
}

// hasDrops reports whether there are enough false drops to compare.
func (o outcome) hasDrops() bool { return max(o.drops, o.predictedDrops) >= 0.5 }

func (o outcome) check(t *testing.T, terms int) {
	what := fmt.Sprintf("%d terms: %.2f false drops predicted, %.2f observed", terms, o.predictedDrops, o.drops)
	if o.hasDrops() {
		assert.InEpsilon(t, o.drops, o.predictedDrops, tolerance, what)
	}
	if o.ms > 0 {
		what += fmt.Sprintf("; %.0f ms predicted, %.0f observed", o.predictedMs, o.ms)
		assert.InEpsilon(t, o.ms, o.predictedMs, tolerance, what)
	}
	t.Log(what)
}
