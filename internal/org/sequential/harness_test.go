package sequential

import (
	"bytes"
	"context"
	"math/bits"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

var (
	ctx       = context.Background()
	encodings = []Encoding{Superimposed, WordSignatures, RunLength, BitBlocks, BitBlocksByPart, VariableBitBlocks}
	field     = &keys.NewSchema([]keys.Field{{HasText: true}}, false).Fields[0]
)

func newEnv() *org.Env { return &org.Env{Costs: estimate.Memory, Mix: estimate.Uniform} }

// corpusOf makes a record's text of each list of words.
func corpusOf(t require.TestingT, texts [][]string) *keys.Corpus {
	sorter := record.NewSorter(1<<30, nil)
	for i, words := range texts {
		require.NoError(t, sorter.Add(uint64(i), record.AppendPart(nil, "", nil, strings.Join(words, " "))))
	}
	table, err := sorter.Table(ctx)
	require.NoError(t, err)
	return &keys.Corpus{Records: table, Schema: keys.NewSchema([]keys.Field{*field}, false), Selection: keys.Content}
}

// seal returns the file that fill writes.
func seal(t require.TestingT, records int, fill func(*format.Writer) (meta []byte)) org.File {
	var buf bytes.Buffer
	w := format.NewWriter(&buf)
	require.NoError(t, w.Finish(fill(w)))
	r, err := format.FromBytes(buf.Bytes())
	require.NoError(t, err)
	return org.File{Reader: r, Records: records}
}

func build(t require.TestingT, p Params, c *keys.Corpus, env *org.Env) *reader {
	f := seal(t, c.Len(), func(w *format.Writer) []byte {
		meta, err := p.Build(ctx, w, c, env)
		require.NoError(t, err)
		return meta
	})
	r, err := Open(f, f.Meta(), env)
	require.NoError(t, err)
	require.NoError(t, r.Check(ctx))
	return r.(*reader)
}

func probeOf(hint filter.Hint, words ...string) *filter.Probe {
	p := &filter.Probe{Hint: hint}
	for _, word := range words {
		p.Keys = append(p.Keys, field.Key(keys.Word, word, keys.Hash(word)))
	}
	return p
}

// screen returns the bitmap of each probe's candidates.
func screen(r *reader, probes ...*filter.Probe) ([][]uint64, error) {
	request := &org.Request{Filter: new(filter.Filter), Probes: probes}
	request.Reset(r.file.Records, nil)
	err := r.Screen(ctx, request)
	var found [][]uint64
	for _, s := range org.Scratch[scan](request).searches {
		found = append(found, s.found)
	}
	return found, err
}

func countOnes(bitmaps ...[]uint64) (n int) {
	for _, words := range bitmaps {
		for _, word := range words {
			n += bits.OnesCount64(word)
		}
	}
	return n
}
