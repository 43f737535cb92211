package sequential

import (
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
	"github.com/sigfile-go/sigfile/internal/testkit/vectors"
)

// drawParams draws any valid parameters: saturated, roomy or left to choose.
func drawParams(t *rapid.T) Params {
	p := Params{Encoding: rapid.SampledFrom(encodings).Draw(t, "encoding")}
	limits := p.Encoding.limits()
	p.Width = min(limits.Width, rapid.SampledFrom([]int64{0, 1, 2, 7, 64, 1001}).Draw(t, "width"))
	p.BitsPerTerm = rapid.IntRange(0, 9).Draw(t, "bits")
	p.BlockTerms = min(limits.BlockTerms, rapid.IntRange(0, 4).Draw(t, "terms"))
	p.BitBlock = min(limits.BitBlock, rapid.SampledFrom([]int64{0, 1, 4, 512}).Draw(t, "block"))
	if p.Width > 0 {
		p.BitsPerTerm, p.BitBlock = min(p.BitsPerTerm, int(p.Width)), p.BitBlock*min(1, p.Width/max(p.BitBlock, 1))
	}
	return p
}

func TestNoMatchIsLeftOut(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		word := rapid.StringMatching("[a-d]{1,2}")
		texts := rapid.SliceOfN(rapid.SliceOfN(word, 0, 30), 1, 20).Draw(t, "texts")
		r := build(t, drawParams(t), corpusOf(t, texts), newEnv())
		for i, words := range texts {
			if len(words) == 0 {
				continue
			}
			phrase := words[rapid.IntRange(0, len(words)-1).Draw(t, "from"):]
			apart := probeOf(filter.NoHint, words[len(words)-1], words[0])
			found, err := screen(r, apart, probeOf(filter.PhraseHint, phrase...))
			require.NoError(t, err)
			require.NotZero(t, found[0][0]&found[1][0]&(1<<i))
		}
	})
}

func TestRunsOfALongFile(t *testing.T) {
	t.Parallel()
	texts := corpus.Catalogue(1, 70, corpus.Uniform)
	for _, p := range []Params{{Width: 1 << 18}, {Width: 1 << 17, BlockTerms: 20}} {
		r := build(t, p, corpusOf(t, texts), newEnv())
		require.Greater(t, len(r.runs), 1)
		require.Zero(t, r.runs[1].Off%format.PageSize)
		found, err := screen(r, probeOf(filter.NoHint, texts[69]...))
		require.NoError(t, err)
		require.Equal(t, []uint64{0, 1 << 5}, found[0])
	}
}

func TestImpossibleParameters(t *testing.T) {
	t.Parallel()
	for want, p := range map[string]Params{
		"Encoding is 6":                {Encoding: 6},
		"Width is -1":                  {Width: -1},
		"Width is 1073741824":          {Width: 1 << 30},
		"Width is 8, but":              {Encoding: WordSignatures, Width: 8},
		"BitsPerTerm is 9, more":       {Width: 8, BitsPerTerm: 9},
		"BitsPerTerm is 57":            {Encoding: WordSignatures, BitsPerTerm: 57},
		"BlockTerms is 40, but":        {Encoding: VariableBitBlocks, BlockTerms: 40},
		"BitBlock is 4, but":           {Encoding: RunLength, BitBlock: 4},
		"BitBlock is 3; it must be a":  {Encoding: BitBlocks, BitBlock: 3},
		"BitBlock is 16, more":         {Encoding: BitBlocks, BitBlock: 16, Width: 8},
		"BitBlock is 1, which cuts it": {Encoding: BitBlocks, BitBlock: 1, Width: 1 << 30},
	} {
		assert.ErrorIs(t, p.validate(), fault.ErrOption)
		assert.ErrorContains(t, p.validate(), "SSF."+strings.TrimSuffix(want, " it"))
	}
}

// The examples of docs/format-sequential.md.
var examples = []struct {
	Params
	entry string
}{
	{Params{Width: 16, BitsPerTerm: 2}, "0000000010f4"},
	{Params{Width: 16, BitsPerTerm: 2, BlockTerms: 2}, "0000000002107000d4"},
	{Params{Encoding: WordSignatures, BitsPerTerm: 4}, "0000000014cce70c"},
	{Params{Encoding: RunLength, Width: 64}, "0000000012eb8803"},
	{Params{Encoding: BitBlocks, Width: 64}, "00000000137a0305"},
	{Params{Encoding: BitBlocksByPart, Width: 64}, "0000000013aa0705"},
	{Params{Encoding: VariableBitBlocks, Width: 64}, "000000001984ea4101"},
}

func example(t require.TestingT, p Params) (r *reader, entry []byte) {
	r = build(t, p, corpusOf(t, [][]string{{"free", "text", "search", "is", "free"}}), newEnv())
	entry, err := r.file.Read(ctx, r.runs[0].Off, r.runs[0].Len)
	require.NoError(t, err)
	return r, entry
}

func TestBytesArePinned(t *testing.T) {
	t.Parallel()
	for _, e := range examples {
		r, entry := example(t, e.Params)
		assert.Equal(t, e.entry, hex.EncodeToString(entry), r.Params)
	}
}

// Each term here is its own signature, in the figure's notation.
func TestTermsAreSuperimposed(t *testing.T) {
	t.Parallel()
	env := newEnv()
	var err error
	env.Generator, err = signature.NewCustom("spelled", func(sig *bitset.BitSet, key signature.Key, _ signature.Shape) error {
		for i, digit := range key.Text {
			sig.SetTo(uint(i), digit == '1')
		}
		return nil
	})
	require.NoError(t, err)
	vectors.Check(t, "superimpose", func(in struct{ Signatures []string }) (digits string) {
		width := len(in.Signatures[0])
		r := build(t, Params{Width: int64(width)}, corpusOf(t, [][]string{in.Signatures}), env)
		entry, err := r.file.Read(ctx, r.runs[0].Off, r.runs[0].Len)
		require.NoError(t, err)
		for i := range width {
			digits += string('0' + entry[pointerSize+i/8]>>(i%8)&1)
		}
		return digits
	})
}

func TestCheckFindsAWrongPointer(t *testing.T) {
	t.Parallel()
	for _, e := range examples {
		good, entry := example(t, e.Params)
		r, err := forge(t, slices.Concat([]byte{1}, entry[1:]), good.file.Meta(), 1)
		require.NoError(t, err)
		require.ErrorIs(t, r.Check(ctx), fault.ErrCorrupt)
		_, err = screen(r, probeOf(filter.NoHint, "free"))
		require.ErrorIs(t, err, fault.ErrCorrupt)
	}
}

// forge opens any bytes, under valid checksums.
func forge(t *testing.T, entries, meta []byte, records int) (*reader, error) {
	f := seal(t, records, func(w *format.Writer) []byte {
		_, err := w.Write(entries)
		require.NoError(t, err)
		return meta
	})
	r, err := Open(f, meta, newEnv())
	opened, _ := r.(*reader)
	return opened, err
}

func FuzzOpen(f *testing.F) {
	for _, e := range examples {
		r, entry := example(f, e.Params)
		f.Add(entry, r.file.Meta(), uint8(1))
	}
	f.Fuzz(func(t *testing.T, entries, meta []byte, records uint8) {
		r, err := forge(t, entries, meta, int(records))
		if err != nil {
			require.True(t, errors.Is(err, fault.ErrCorrupt) || errors.Is(err, fault.ErrUnsupported), err)
			return
		}
		probe := probeOf(filter.PhraseHint, "free", "text")
		if _, err := screen(r, probe, probeOf(filter.NoHint, "is")); err != nil {
			require.ErrorIs(t, r.Check(ctx), fault.ErrCorrupt)
		}
		plan, err := r.Estimate(ctx, probe)
		require.NoError(t, err)
		require.GreaterOrEqual(t, plan.Candidates+r.FalseDropRate(), 0.0)
	})
}
