package main

import (
	"bytes"
	"context"
	"slices"

	"github.com/FastFilter/xorfilter"
	"github.com/cespare/xxhash/v2"
	"github.com/parquet-go/parquet-go/bloom"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// hashBlocks returns the hashes of the distinct terms of each block.
func hashBlocks(c *corpus.Corpus, span int) [][]uint64 {
	blocks := make([][]uint64, (c.Len()+span-1)/span)
	for i, terms := range c.Records() {
		for _, term := range terms {
			blocks[i/span] = append(blocks[i/span], xxhash.Sum64String(term))
		}
	}
	for i, hashes := range blocks {
		slices.Sort(hashes)
		blocks[i] = slices.Compact(hashes)
	}
	return blocks
}

// bloomFilters are Parquet's, one for each block.
type bloomFilters []bloom.SplitBlockFilter

// buildBloomFilters sizes each filter by its distinct keys, at the 10.5 bits a key
// that Parquet's specification gives for 1% of false drops.
func buildBloomFilters(blocks [][]uint64) (filters bloomFilters) {
	for _, hashes := range blocks {
		bits := max(int64(len(hashes))*21/2, 1)
		f := make(bloom.SplitBlockFilter, bloom.NumSplitBlocksOf(bits, 1))
		f.InsertBulk(hashes)
		filters = append(filters, f)
	}
	return filters
}

func (filters bloomFilters) size() (n int) {
	for _, f := range filters {
		n += len(f.Bytes())
	}
	return n
}

func (filters bloomFilters) prepare(key string) (skipProbe, error) {
	hash := xxhash.Sum64String(key)
	return func(dst []uint64) ([]uint64, error) {
		for i, f := range filters {
			if f.Check(hash) {
				dst = append(dst, uint64(i))
			}
		}
		return dst, nil
	}, nil
}

// fuseFilters are binary fuse filters, one for each block.
type fuseFilters []xorfilter.BinaryFuse8

func buildFuseFilters(blocks [][]uint64) (filters fuseFilters, _ error) {
	for _, hashes := range blocks {
		f, err := xorfilter.PopulateBinaryFuse8(slices.Clone(hashes))
		if err != nil {
			return nil, err
		}
		filters = append(filters, *f)
	}
	return filters, nil
}

func (filters fuseFilters) size() (n int) {
	for i := range filters {
		n += len(filters[i].Fingerprints)
	}
	return n
}

func (filters fuseFilters) prepare(key string) (skipProbe, error) {
	hash := xxhash.Sum64String(key)
	return func(dst []uint64) ([]uint64, error) {
		for i := range filters {
			if filters[i].Contains(hash) {
				dst = append(dst, uint64(i))
			}
		}
		return dst, nil
	}, nil
}

// buildInMemory returns the file of the records from..to of c, under the IDs that id gives.
func buildInMemory(c *corpus.Corpus, from, to int, opts *sigfile.Options, id func(i int) uint64) (*sigfile.File, error) {
	b, err := sigfile.NewBuilder(opts)
	if err != nil {
		return nil, err
	}
	var terms []string
	for i := from; i < to; i++ {
		terms = c.AppendTerms(terms[:0], i)
		if err := b.Add(sigfile.Record{ID: id(i), Terms: terms}); err != nil {
			return nil, err
		}
	}
	var out bytes.Buffer
	if _, err := b.WriteTo(&out); err != nil {
		return nil, err
	}
	return sigfile.FromBytes(out.Bytes(), nil)
}

func buildBlocks(c *corpus.Corpus, from, to, span int) (*sigfile.File, error) {
	opts := &sigfile.Options{BlockSpan: uint64(span), FalseDropRate: blockRate, OmitRecords: true}
	return buildInMemory(c, from, to, opts, func(i int) uint64 { return uint64(i) })
}

// oneFile has all blocks.
type oneFile struct{ *sigfile.File }

func buildOneFile(c *corpus.Corpus, span int) (oneFile, error) {
	f, err := buildBlocks(c, 0, c.Len(), span)
	return oneFile{f}, err
}

func (f oneFile) size() int { return int(f.Stats().Bytes) }

func (f oneFile) prepare(key string) (skipProbe, error) {
	q := sigfile.All(key)
	return func(dst []uint64) ([]uint64, error) { return f.Blocks(context.Background(), dst, q) }, nil
}

// manyFiles has a file for each block.
type manyFiles []*sigfile.File

func buildFiles(c *corpus.Corpus, span int) (files manyFiles, _ error) {
	for from := 0; from < c.Len(); from += span {
		f, err := buildBlocks(c, from, min(from+span, c.Len()), span)
		if err != nil {
			return nil, err
		}
		files = append(files, f)
	}
	return files, nil
}

func (files manyFiles) size() (n int) {
	for _, f := range files {
		n += int(f.Stats().Bytes)
	}
	return n
}

func (files manyFiles) prepare(key string) (skipProbe, error) {
	m, err := sigfile.NewMatcher(sigfile.All(key), nil)
	return func(dst []uint64) ([]uint64, error) {
		ctx := context.Background()
		for i, f := range files {
			may, err := m.MayMatch(ctx, f)
			if err != nil {
				return nil, err
			}
			if may {
				dst = append(dst, uint64(i))
			}
		}
		return dst, nil
	}, err
}
