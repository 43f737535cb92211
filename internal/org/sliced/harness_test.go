package sliced

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

var (
	ctx    = context.Background()
	schema = keys.NewSchema([]keys.Field{{HasText: true}}, false)
)

func newEnv() *org.Env {
	return &org.Env{Costs: estimate.Disk1995, Mix: estimate.Uniform, MemoryLimit: 1 << 30}
}

// build returns the file of n records, whose texts come from words.
func build(t require.TestingT, env *org.Env, n int, words func(i int) []string, fragments ...estimate.Fragment) *Reader {
	sorter := record.NewSorter(1<<30, nil)
	for i := range n {
		require.NoError(t, sorter.Add(uint64(i), record.AppendPart(nil, "", nil, strings.Join(words(i), " "))))
	}
	table, err := sorter.Table(ctx)
	require.NoError(t, err)

	var buf bytes.Buffer
	w := format.NewWriter(&buf)
	b := Builder{GMFSF, tune.Space{Fragments: fragments, Slices: true}}
	meta, err := b.Build(ctx, w, &keys.Corpus{Records: table, Schema: schema, Selection: keys.Content}, env)
	require.NoError(t, err)
	require.NoError(t, w.Finish(meta))

	file, err := format.FromBytes(buf.Bytes())
	require.NoError(t, err)
	r, err := Open(org.File{Reader: file, Records: n}, meta, env)
	require.NoError(t, err)
	require.NoError(t, r.Check(ctx))
	return r.(*Reader)
}

// varied gives record i from 1 to 20 words, some of them common.
func varied(i int) (words []string) {
	for j := range 1 + i%20 {
		words = append(words, fmt.Sprint("w", (i*31+j*j*977)%(10+200*j)))
	}
	return words
}

func keysOf(words ...string) (all []keys.Key) {
	for _, word := range words {
		all = append(all, schema.Fields[0].Key(keys.Word, word, keys.Hash(word)))
	}
	return all
}

func absent(query, terms int) []keys.Key {
	var words []string
	for i := range terms {
		words = append(words, fmt.Sprintf("absent%dx%d", query, i))
	}
	return keysOf(words...)
}
