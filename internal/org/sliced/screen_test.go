package sliced

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// One set of candidates serves files of every size in turn, as a request's does.
func TestCandidatesAreTheRecordsThatPassEveryFrame(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	randomWords := func(n, thinning int) []uint64 {
		words := slices.Repeat([]uint64{^uint64(0)}, n)
		for i := range n * thinning {
			words[i%n] &= random.Uint64()
		}
		return words
	}
	var c candidates
	for range 100 {
		records := []int{1, 64, 1000, 65_536, 70_001}[random.IntN(5)]
		words := (records + 63) / 64
		want := slices.Repeat([]uint64{^uint64(0)}, words)
		want[words-1] >>= words*64 - records
		c.reset(records)
		for range 1 + random.IntN(3) {
			if width := 1 + random.IntN(130); records <= 1000 && random.IntN(2) == 0 {
				frame, wanted := randomWords((records*width+63)/64, 1), slices.Compact([]int32{0, int32(width - 1)})
				c.keepFrame(frame, int32(width), wanted)
				for i := range records * len(wanted) {
					at := i%records*width + int(wanted[i/records])
					want[i%records/64] &^= ^frame[at/64] >> (at % 64) & 1 << (i % records % 64)
				}
				continue
			}
			// The slices have ones in their padding too.
			all := make([][]uint64, 1+random.IntN(8))
			for i := range all {
				all[i] = randomWords(words, 1+random.IntN(3))
				for j := range want {
					want[j] &= all[i][j]
				}
			}
			c.keepSlices(all)
		}
		require.True(t, slices.Equal(want, c.words), "%d records", records)
	}
}

func countCandidates(t *testing.T, r *Reader, request *org.Request, probe []keys.Key) int {
	request.Probes = []*filter.Probe{{Keys: probe}}
	request.Reset(r.file.Records, nil)
	require.NoError(t, r.Screen(ctx, request))
	return org.Scratch[screener](request).result.count()
}

// A long query leaves terms in reserve. Their slices would empty the result, but
// while chance explains the candidates they are not read.
func TestTheReserveIsKeptWhileChanceExplainsTheCandidates(t *testing.T) {
	t.Parallel()
	r := build(t, newEnv(), 2000, varied, estimate.Slices(100, 1))
	r.resolve /= 4 // so that plans end with a few false drops
	request, tested := &org.Request{Filter: new(filter.Filter)}, 0
	for query := range 100 {
		probe := absent(query, 12)
		p, err := new(planner).plan(r, probe)
		require.NoError(t, err)
		var planned candidates
		planned.reset(r.file.Records)
		for _, s := range p.steps[:p.read] {
			data, err := r.file.Bytes(r.section(s.frame))
			require.NoError(t, err)
			planned.keepSlices([][]uint64{format.Uint64s(data)})
		}
		if n := planned.count(); n >= 3 && n <= 4 && len(p.steps) > p.read {
			tested++
			require.Equal(t, n, countCandidates(t, r, request, probe))
		}
	}
	assert.Positive(t, tested)
}

// As in a log, a few records share all the rare words, though all are of one length.
func TestPredictionsAllowForWordsThatOccurTogether(t *testing.T) {
	t.Parallel()
	env := newEnv()
	env.FullEvaluation = true
	r := build(t, env, 2000, func(i int) (words []string) {
		for j := range 30 {
			words = append(words, fmt.Sprint("usual", j))
			if i%20 == 0 {
				words[j] = fmt.Sprint("rare", i*30+j)
			}
		}
		return words
	}, estimate.Slices(200, 3))
	request := &org.Request{Filter: new(filter.Filter)}
	var observed, predicted, uncorrected float64
	for query := range 2000 {
		probe := absent(query, 1)
		p, err := new(planner).plan(r, probe)
		require.NoError(t, err)
		if p.steps[p.read-1].share < 0.5 { // leave out the queries that meet the usual words
			observed += float64(countCandidates(t, r, request, probe))
			predicted += r.corrected(&p)
			uncorrected += p.falseDrops
		}
	}
	assert.InEpsilon(t, observed, predicted, 0.1)
	assert.Less(t, uncorrected, observed/2)
}

func FuzzOpen(f *testing.F) {
	env := newEnv()
	r := build(f, env, minRecords, varied, estimate.Slices(40, 2), estimate.Fragment{Width: 8, Frames: 2, FramesPerTerm: 1, BitsPerFrame: 2})
	f.Add(r.encode())
	r.corrections = nil
	f.Add(r.encode())
	f.Fuzz(func(t *testing.T, meta []byte) {
		opened, err := Open(r.file, meta, env)
		if err != nil {
			assert.True(t, errors.Is(err, fault.ErrCorrupt) || errors.Is(err, fault.ErrUnsupported), err)
			return
		}
		e, err := opened.Estimate(ctx, &filter.Probe{Keys: absent(0, 2)})
		require.NoError(t, err)
		require.True(t, e.Candidates >= 0 && e.Candidates <= minRecords+1, e.Candidates)
	})
}

// Planning is most of the work in a small file.
func BenchmarkOneAbsentTerm(b *testing.B) {
	env := newEnv()
	env.Costs = estimate.Memory
	r := build(b, env, 847, varied, estimate.Slices(1000, 12))
	request, probes := &org.Request{Filter: new(filter.Filter)}, make([]*filter.Probe, 1000)
	for i := range probes {
		probes[i] = &filter.Probe{Keys: absent(i, 1)}
	}
	for i := 0; b.Loop(); i++ {
		request.Probes = probes[i%len(probes):][:1]
		request.Reset(r.file.Records, nil)
		if err := r.Screen(ctx, request); err != nil {
			b.Fatal(err)
		}
	}
}
