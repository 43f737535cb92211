// Package tree stores signatures under a directory that lets a query skip some
// of them: Chen's signature tree (2005), or Deppisch's S-tree.
//
// Both keep their entries, a signature and an ordinal each, in the order of the
// leaves. Every subtree is then a range of entries, which a query can scan
// instead of descending any further. The papers always descend to the leaves.
//
// A tree is built in memory. Records whose signatures do not fit there together
// are cut into several trees. The bytes are specified in docs/format-trees.md.
package tree

import (
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/tree/stree"
	"github.com/sigfile-go/sigfile/internal/org/trial"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// The names of the organizations in a file.
const (
	SigTreeName = "sigtree"
	STreeName   = "stree"
)

// The limits of Params.
const (
	MaxWidth    = 1 << 20
	MaxLeafSize = 1 << 30
	MinPageSize = splitSize
	MaxPageSize = 1 << 20
	MaxFanout   = 256
)

// Params are those of either tree, and its org.Builder. A zero Width,
// BitsPerTerm, PageSize, LeafSize or Fanout is left to choose.
type Params struct {
	Multiway           bool // an S-tree
	Width, BitsPerTerm int

	PageSize, LeafSize int // of a signature tree

	Fanout int // of an S-tree
	Seeds  stree.Seeds
}

// Name implements org.Builder.
func (p Params) Name() string {
	if p.Multiway {
		return STreeName
	}
	return SigTreeName
}

func (p Params) shape() signature.Shape { return signature.Shape{Width: p.Width, Bits: p.BitsPerTerm} }

func (p Params) coding() estimate.Coding {
	return estimate.Coding{Width: int64(p.Width), Bits: p.BitsPerTerm}
}

func (p Params) signatureSize() int { return (p.Width + 7) / 8 }

// entrySize is the bytes of a signature and an ordinal in a tree of so many records.
func (p Params) entrySize(records int) int {
	return p.signatureSize() + (bits.Len(uint(max(records, 1)-1))+7)/8
}

// meta describes the trees of a file.
type meta struct {
	Params
	budgeted bool             // built to a false-drop budget, which the stopping rule must not spend
	lengths  estimate.Lengths // of the records
	trees    []tree
	weights  estimate.Weights // of the signatures; nil if the file lacks them
	findings trial.Findings
}

// A tree holds the records from first on.
type tree struct {
	first, records     int
	entries, directory format.Section
	rootSize           int // the entries in the root of an S-tree
	levels             []level
}

// A level is the pages of a directory at one depth, as the planner sees them.
type level struct {
	pages, bytes int64
	// subtrees is how many ranges the entries fall into, once this level and
	// those above have been read.
	subtrees int64
	// paths counts the entries by what can keep a query from their range. In a
	// signature tree that is the left turns on the way to it. In an S-tree it
	// is the number of terms that would fill a signature like the range's cover.
	paths estimate.Lengths
}

const (
	// maxLevels is more than an S-tree can have. In a signature tree, all
	// deeper pages count as of this level.
	maxLevels   = 32
	pathClasses = 16
)

func (m *meta) encode() []byte {
	var e format.Encoder
	e.Int(m.Width)
	e.Int(m.BitsPerTerm)
	if m.Multiway {
		e.Int(m.Fanout)
		e.Int(int(m.Seeds))
	} else {
		e.Int(m.PageSize)
		e.Int(m.LeafSize)
	}
	e.Bool(m.budgeted)
	e.Bytes(m.lengths.Append(nil))

	// The trees end where their records add up to the file's.
	for _, t := range m.trees {
		e.Int(t.records)
		e.Section(t.entries)
		e.Section(t.directory)
		e.Int(t.rootSize)
		e.Int(len(t.levels))
		for _, l := range t.levels {
			e.Uint(uint64(l.pages))
			e.Uint(uint64(l.bytes))
			e.Uint(uint64(l.subtrees))
			e.Bytes(l.paths.Append(nil))
		}
	}
	org.EncodeWeights(&e, m.weights)
	m.findings.Encode(&e)
	return e
}

func decodeMeta(f org.File, data []byte, multiway bool) (meta, error) {
	d, m := format.NewDecoder(data), meta{Params: Params{Multiway: multiway}}
	m.Width = d.Int(MaxWidth)
	m.BitsPerTerm = d.Int(min(m.Width, signature.MaxBits))
	d.Require(m.BitsPerTerm > 0)
	if multiway {
		m.Fanout, m.Seeds = d.Int(MaxFanout), stree.Seeds(d.Int(int(stree.Cubic)))
		d.Require(m.Fanout >= stree.MinFanout)
	} else {
		m.PageSize, m.LeafSize = d.Int(MaxPageSize), d.Int(MaxLeafSize)
		d.Require(m.PageSize >= MinPageSize && m.PageSize%splitSize == 0 && m.LeafSize > 0)
	}
	m.budgeted = d.Bool()
	m.lengths = decodeLengths(d, estimate.Classes, f.Records)

	first := 0
	for first < f.Records && d.Len() > 0 {
		t := tree{first: first, records: d.Int(f.Records - first)}
		t.entries, t.directory, t.rootSize = d.Section(f.Reader), d.Section(f.Reader), d.Int(m.Fanout)
		t.levels = make([]level, d.Int(maxLevels))
		for i := range t.levels {
			l := &t.levels[i]
			l.pages, l.bytes, l.subtrees = int64(d.Uint()), int64(d.Uint()), int64(d.Int(t.records))
			l.paths = decodeLengths(d, pathClasses, t.records)
			d.Require(l.pages > 0 && l.bytes >= l.pages && l.subtrees > 0)
		}
		d.Require(t.records > 0 && t.entries.Len == int64(t.records)*int64(m.entrySize(t.records)))
		d.Require((len(t.levels) == 0) == (t.directory.Len == 0))
		// In order, so that a small file cannot pose as a large one.
		d.Require(first == 0 || t.entries.Off >= m.trees[len(m.trees)-1].end())
		m.trees, first = append(m.trees, t), first+t.records
	}
	d.Require(first == f.Records)
	m.weights = org.DecodeWeights(d, int64(m.Width), f.Records)
	m.findings = trial.Decode(d)
	return m, d.FinishOptional("tree metadata")
}

func (t *tree) end() int64 { return t.entries.Off + t.entries.Len }

func decodeLengths(d *format.Decoder, classes, records int) estimate.Lengths {
	l, err := estimate.ParseLengths(d.Bytes())
	d.Require(err == nil && len(l) <= classes && math.Abs(l.Records()-float64(records)) < 0.5)
	return l
}
