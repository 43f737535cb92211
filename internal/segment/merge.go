package segment

import (
	"context"
	"io"
	"runtime/debug"
	"slices"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// An Origin is a file whose slices a merge may reuse, and the new places of its records.
type Origin org.Source

// Origins returns an Origin for each of the members of a merge. It is nil where
// all records must be analyzed again: if the keys of the member are not those that
// c asks for, or if the memory does not suffice.
func Origins(members []Member, c *Config) []*Origin {
	origins := make([]*Origin, len(members))
	var records int64
	for _, m := range members {
		records += int64(m.count)
	}
	if _, ok := c.Organization.(org.Merger); !ok || c.BlockSpan > 0 || records*org.MergeBytes > c.Env.MemoryLimit {
		return origins
	}
	var analyzer analyze.Analyzer
	if c.Analyzer != nil {
		analyzer = *c.Analyzer
	}
	for i, m := range members {
		sameKeys := m.analyzer.Spec() == analyzer.Spec() && m.schema.Substrings == c.Substrings
		if sameKeys && !m.IsPlain() && m.blocks == nil && m.organization == c.Organization.Name() {
			origins[i] = &Origin{Reader: m.org, Ordinals: slices.Repeat([]uint32{org.Dropped}, m.count)}
		}
	}
	return origins
}

// Move notes that a record goes into the merged table as it is, at the ordinal to.
// It does nothing if o is nil.
func (o *Origin) Move(from, to int) {
	if o != nil {
		o.Ordinals[from] = uint32(to)
	}
}

// WriteMerged writes the same bytes as Write, but sooner. It uses up the origins.
func WriteMerged(ctx context.Context, dst io.Writer, t *record.Table, origins []*Origin, c *Config) (err error) {
	defer survive(debug.SetPanicOnFault(true), &err)
	var sources []org.Source
	for _, o := range origins {
		if o != nil {
			sources = append(sources, org.Source(*o))
		}
	}
	own := *c
	if merger, ok := c.Organization.(org.Merger); ok && len(sources) > 0 {
		own.Organization = merger.Merging(sources)
	}
	_, err = Write(ctx, dst, t, &own)
	return err
}
