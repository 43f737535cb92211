// Package xorfilter is the form that the default organization takes in a file of
// very few blocks. There a slice would have a handful of bits, and finding it
// would cost more than testing each signature. So the signatures are the sets of
// one xor filter.
package xorfilter

import (
	"context"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/xortable"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// Name identifies the organization in a file.
	Name = "xor"
	// MaxSignatures is the most that a file may have.
	MaxSignatures = xortable.MaxSets
)

// A layout is the organization's metadata.
type layout struct {
	offset int64 // of the table
	xortable.Shape
}

func (l *layout) section() format.Section { return format.Section{Off: l.offset, Len: l.Size()} }

func (l *layout) encode() []byte {
	var e format.Encoder
	e.Uint(uint64(l.offset))
	e.Uint(uint64(l.Third))
	e.Uint(uint64(l.Width))
	e.Uint(l.Seed)
	return e
}

func decodeLayout(f org.File, meta []byte) (l layout, err error) {
	d := format.NewDecoder(meta)
	l.offset = int64(d.Uint())
	l.Third = uint32(d.Int(math.MaxInt32))
	l.Width = uint8(d.Int(xortable.MaxWidth))
	l.Seed = d.Uint()
	l.Sets = uint8(f.Records)
	d.Require(l.Third > 0 && l.Width > 0 && f.Holds(l.section()) && f.Records <= MaxSignatures)
	return l, d.Finish("xor filter's layout")
}

// A Builder writes a table that keeps Env.FalseDropRate. It holds all keys in memory.
type Builder struct{}

// Name implements org.Builder.
func (Builder) Name() string { return Name }

// Build implements org.Builder.
func (Builder) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) ([]byte, error) {
	members, err := collect(ctx, c)
	if err != nil {
		return nil, err
	}
	width := math.Ceil(-math.Log2(env.FalseDropRate))
	table, err := xortable.Solve(ctx, members, c.Len(), int(min(max(width, 1), xortable.MaxWidth)))
	if err != nil {
		return nil, err
	}
	l := layout{w.Offset(), table.Shape}
	_, err = w.Write(table.Data)
	return l.encode(), err
}

// collect returns the keys of each signature. Those that share a hash are one.
func collect(ctx context.Context, c *keys.Corpus) (members []xortable.Member, err error) {
	var hashes []uint64
	err = c.Scan(ctx, func(r *keys.Record) error {
		hashes = hashes[:0]
		for _, k := range r.Keys {
			hashes = append(hashes, k.Hash)
		}
		slices.Sort(hashes)
		for _, hash := range slices.Compact(hashes) {
			members = append(members, xortable.Member{Hash: hash, Set: int(r.Ordinal)})
		}
		return nil
	})
	return members, err
}
