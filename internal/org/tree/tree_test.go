package tree

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const records = 600

var (
	ctx    = context.Background()
	schema = keys.NewSchema([]keys.Field{{HasText: true}}, false)
	both   = []Params{
		{Width: 48, BitsPerTerm: 4, LeafSize: 1, PageSize: 4 * splitSize},
		{Multiway: true, Width: 48, BitsPerTerm: 4, Fanout: 5},
	}
)

// wordsOf gives half of the records the same three words, and each a few of its own.
func wordsOf(i int) []string {
	words := []string{"a", "b", "c"}[:i%2*3]
	for j := range i % 5 {
		words = append(words, fmt.Sprint("w", i*5+j))
	}
	return words
}

func probeOf(words ...string) *filter.Probe {
	p := new(filter.Probe)
	for _, word := range words {
		p.Keys = append(p.Keys, schema.Fields[0].Key(keys.Word, word, keys.Hash(word)))
	}
	return p
}

func build(t *testing.T, p Params, env org.Env) *Reader {
	sorter := record.NewSorter(1<<30, nil)
	for i := range records {
		require.NoError(t, sorter.Add(uint64(i), record.AppendPart(nil, "", nil, strings.Join(wordsOf(i), " "))))
	}
	table, err := sorter.Table(ctx)
	require.NoError(t, err)

	var buf bytes.Buffer
	w := format.NewWriter(&buf)
	meta, err := p.Build(ctx, w, &keys.Corpus{Records: table, Schema: schema, Selection: keys.Content}, &env)
	require.NoError(t, err)
	require.NoError(t, w.Finish(meta))

	file, err := format.FromBytes(buf.Bytes())
	require.NoError(t, err)
	r, err := open(org.File{Reader: file, Records: records}, meta, &env, p.Multiway)
	require.NoError(t, err)
	require.NoError(t, r.Check(ctx))
	return r.(*Reader)
}

func screen(t *testing.T, r *Reader, request *org.Request, p *filter.Probe) []uint64 {
	request.Probes = []*filter.Probe{p}
	request.Reset(records, nil)
	require.NoError(t, r.Screen(ctx, request))
	return org.Scratch[batch](request).searches[0].found
}

func TestEveryDepthFindsWhatAScanDoes(t *testing.T) {
	t.Parallel()
	request := &org.Request{Filter: new(filter.Filter)}
	for _, p := range both {
		for _, env := range []org.Env{
			{Costs: estimate.Memory, MemoryLimit: 1 << 30, FullEvaluation: true},
			{Costs: estimate.Memory, MemoryLimit: 1 << 14, FullEvaluation: true},
			{Costs: estimate.Disk1995, MemoryLimit: 1 << 30},
		} {
			r := build(t, p, env)
			assert.Equal(t, env.MemoryLimit < 1<<30, len(r.trees) > 1, "whether there are several trees")
			signatures := make([]search, records)
			for i := range signatures {
				require.NoError(t, signatures[i].sign(r, probeOf(wordsOf(i)...).Keys))
			}
			for i := 1; i < 40; i += 2 {
				want := make([]uint64, records/64+1)
				for j := range signatures {
					if signatures[i].coveredBy(signatures[j].sig) {
						want[j/64] |= 1 << (j % 64)
					}
				}
				require.Equal(t, want, screen(t, r, request, probeOf(wordsOf(i)...)))
			}
		}
	}
}

func TestThePlanDescendsOnlyWhereThatPays(t *testing.T) {
	t.Parallel()
	r := build(t, both[0], org.Env{Costs: estimate.Costs{BlockSize: 16, Transfer: 1e6, Scan: 1e9}, MemoryLimit: 1 << 30})
	tree := &r.trees[0]
	assert.Positive(t, r.plan(tree, 30, 0).levels, "a heavy query, and free seeks")
	assert.Zero(t, r.plan(tree, 0, 0).levels, "a query that prunes nothing")
	r.costs.Seek = 1e10
	assert.Zero(t, r.plan(tree, 30, 0).levels, "dear seeks")
	assert.True(t, r.plan(tree, 1, 1).resolve, "a query that every record passes")
	r.budgeted = true
	assert.False(t, r.plan(tree, 1, 1).resolve, "a false-drop budget")
}

func TestFalseDropsArePredictedFromTheWeights(t *testing.T) {
	t.Parallel()
	r := build(t, both[0], org.Env{Costs: estimate.Disk1995, MemoryLimit: 1 << 30})
	request := &org.Request{Filter: new(filter.Filter)}
	observed, predicted := 0.0, 0.0
	for i := range 4000 {
		p := probeOf(fmt.Sprint("absent", i))
		e, err := r.Estimate(ctx, p)
		require.NoError(t, err)
		predicted += e.Candidates
		observed += float64(kernel.Count(screen(t, r, request, p)))
	}
	assert.InEpsilon(t, observed, predicted, 0.1)
}

func TestJoinBridgesSmallGaps(t *testing.T) {
	t.Parallel()
	var spans []span
	for _, s := range []span{{0, 10}, {2, 4}, {13, 15}, {19, 20}} {
		spans = join(spans, s, 3)
	}
	assert.True(t, slices.Equal([]span{{0, 15}, {19, 20}}, spans), spans)
}
