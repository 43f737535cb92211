package sequential

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// signatureBits returns the bits of all signatures, without pointers, lengths
// and padding: as stored, and by the formulas.
func signatureBits(t *testing.T, r *reader) (observed, predicted float64) {
	ordinal := 0
	for _, run := range r.runs {
		data, err := r.file.Read(ctx, run.Off, run.Len)
		require.NoError(t, err)
		for ; len(data) > 0; ordinal++ {
			blocks, rest, err := r.cutEntry(nil, data, ordinal)
			require.NoError(t, err)
			for _, block := range blocks {
				observed += float64(block.Bits)
			}
			data = rest
		}
	}
	for _, class := range r.blocks(r.lengths) {
		predicted += class.Records * r.blockBits(class.Terms)
	}
	return observed, predicted
}

// falseDrops returns the mean over queries of absent words: as screened, and as estimated.
func falseDrops(t *testing.T, r *reader, queries, terms int) (observed, predicted float64) {
	probes := make([]*filter.Probe, 100)
	for batch := range queries / len(probes) {
		for i := range probes {
			words := make([]string, terms)
			for j := range words {
				words[j] = fmt.Sprintf("absent %d %d %d", batch, i, j)
			}
			probes[i] = probeOf(filter.NoHint, words...)
			plan, err := r.Estimate(ctx, probes[i])
			require.NoError(t, err)
			predicted += plan.Candidates
		}
		found, err := screen(r, probes...)
		require.NoError(t, err)
		observed += float64(countOnes(found...))
	}
	return observed / float64(queries), predicted / float64(queries)
}

func checkFormulas(t *testing.T, all, sample *keys.Corpus, width int64, codeBits, queries int) {
	for _, p := range []Params{
		{Width: 24 * int64(codeBits), BlockTerms: 40},
		{Encoding: WordSignatures, BitsPerTerm: codeBits},
		{Encoding: RunLength, Width: width, BlockTerms: 40},
		{Encoding: BitBlocks, Width: width, BlockTerms: 40},
		{Encoding: BitBlocksByPart, Width: width, BlockTerms: 40},
		{Encoding: VariableBitBlocks, Width: width},
	} {
		r := build(t, p, all, newEnv())
		bits, wantBits := signatureBits(t, r)
		drops, wantDrops := falseDrops(t, build(t, r.Params, sample, newEnv()), queries, 1)
		n := float64(all.Len())
		t.Logf("%-42v bits %.1f, formula %.1f; false drops %.2f, formula %.2f", r.Params, bits/n, wantBits/n, drops, wantDrops)
		assert.InEpsilon(t, wantBits, bits, 0.03, r.Params)
		assert.InEpsilon(t, wantDrops, drops, 0.15, r.Params)
	}
}

func TestFormulas(t *testing.T) {
	t.Parallel()
	c := corpusOf(t, corpus.Catalogue(1, 400, corpus.Uniform))
	checkFormulas(t, c, c, 1<<11, 11, 1000)
}

// marc returns the distinct words of every n-th record.
func marc(t *testing.T, n int) *keys.Corpus {
	effort.Long(t)
	var texts [][]string
	for i, line := range corpus.Real(t, "marc.txt") {
		if i%n == 0 {
			texts = append(texts, corpus.Terms(line))
		}
	}
	return corpusOf(t, texts)
}

// An absent word that shares its one mark with a common word drops most of the
// records at once. The mean therefore needs many queries more than many records.
func TestFormulasOnMARC(t *testing.T) {
	t.Parallel()
	checkFormulas(t, marc(t, 1), marc(t, 108), 1<<12, 12, 20_000)
}

func TestIFDOnMARC(t *testing.T) {
	t.Parallel()
	c := marc(t, 1)
	for _, width := range []int64{200, 400, 800} {
		r := build(t, Params{Width: width}, c, newEnv())
		for terms := 1; terms <= 3; terms++ {
			drops, ifd := falseDrops(t, r, 1000, terms)
			afd := newModel(r.Params, nil).queryDrops(r.lengths.Average(), terms)
			t.Logf("%v, %d terms: observed %.2f, predicted %.2f, AFD %.2f", r.Params, terms, drops, ifd, afd)
			if max(ifd, drops) >= 0.5 {
				assert.InEpsilon(t, drops, ifd, 0.15)
			}
		}
	}
}

func TestAScanThatDecodesIsPredictedToTakeLonger(t *testing.T) {
	t.Parallel()
	c := corpusOf(t, corpus.Catalogue(1, 200, corpus.Uniform))
	timeOverReading := func(p Params, costs estimate.Costs) float64 {
		env := newEnv()
		env.Costs = costs
		r := build(t, p, c, env)
		plan, err := r.Estimate(ctx, probeOf(filter.NoHint, "absent"))
		require.NoError(t, err)
		return plan.Time / costs.Slice(r.size)
	}
	runs := Params{Encoding: RunLength, Width: 1 << 16}
	assert.Greater(t, timeOverReading(runs, estimate.Memory), 20.0)
	assert.InDelta(t, 1, timeOverReading(runs, estimate.Disk1995), 1e-9)
	assert.InDelta(t, 1, timeOverReading(Params{Width: 400}, estimate.Memory), 1e-9)
}

func TestBudgetsAreMetAndUsed(t *testing.T) {
	t.Parallel()
	c := corpusOf(t, corpus.Catalogue(2, 300, corpus.Zipf))
	for _, encoding := range encodings {
		p, env := Params{Encoding: encoding}, newEnv()
		for _, env.FalseDropRate = range []float64{1e-2, 1e-10} {
			rate := build(t, p, c, env).FalseDropRate()
			assert.LessOrEqual(t, rate, env.FalseDropRate, encoding)
			assert.Greater(t, rate, env.FalseDropRate*0.49, encoding)
		}
		env.FalseDropRate = 0
		for _, env.BitsPerRecord = range []float64{200, 700} {
			bits := 8 * float64(build(t, p, c, env).size) / float64(c.Len())
			assert.LessOrEqual(t, bits, env.BitsPerRecord, encoding)
			assert.Greater(t, bits, env.BitsPerRecord-32, encoding)
		}
	}
}

func TestTuningFollowsTheOptions(t *testing.T) {
	t.Parallel()
	c := corpusOf(t, corpus.Catalogue(3, 1000, corpus.Uniform))
	env := newEnv()
	inMemory, byIFD := build(t, Params{}, c, env), build(t, Params{Width: 500}, c, env)
	env.Costs = estimate.ObjectStorage
	assert.Greater(t, build(t, Params{}, c, env).Width, inMemory.Width, "a false drop costs more")

	// Table 4 of the 1999 paper has S = 7 by IFD and 13 by AFD.
	env.Estimator = 1
	assert.InDelta(t, 7, byIFD.BitsPerTerm, 1)
	assert.InDelta(t, 13, build(t, Params{Width: 500}, c, env).BitsPerTerm, 1)
}
