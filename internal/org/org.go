// Package org is the contract between a signature file and its organization:
// the arrangement of the signatures, and the way to find candidates in them.
package org

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/xortable"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/record/vocabulary"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// Env is what the options say to every organization. It has been validated.
type Env struct {
	// Costs drives tuning when a file is built, and the stopping rule when it is read.
	Costs estimate.Costs
	// Mix is the queries to tune for.
	Mix estimate.Mix
	// Estimator turns the histogram of record lengths into the one to estimate with.
	Estimator estimate.Estimator
	// FullEvaluation turns the stopping rule off.
	FullEvaluation bool
	// At most one of the budgets is set. FalseDropRate is the chance that a
	// record is a candidate for one absent key. BitsPerRecord bounds the
	// space that the organization takes.
	FalseDropRate, BitsPerRecord float64
	// Frugal asks for less room to be spent on speed, even with no budget.
	Frugal bool
	// MemoryLimit is about how many bytes a build may hold. What does not fit
	// goes to files from Temp, or is made in several scans of the corpus.
	MemoryLimit int64
	Temp        spool.Opener
	// Generator chooses the bits of a key; nil means the default, as in
	// signature.OrDefault. The file records it, so an organization need not: an
	// Opener is given the one that built the file.
	Generator signature.Generator
}

// A Builder is an organization with the user's parameters, some of which may
// be left to choose. It is not changed by use, and may build files in parallel.
type Builder interface {
	// Name identifies the organization in a file.
	Name() string
	// Build writes the signatures of c, which may be empty, to w, and returns
	// what its Opener needs to know. The same corpus gives the same bytes.
	Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *Env) (meta []byte, err error)
}

// A SizeKeeper is a Builder with exact slices, and so is shown the Size keys too.
type SizeKeeper interface{ KeepsSizes() }

// A Chooser is a Builder that cannot build under every Env.
type Chooser interface {
	// Accept returns an error that names what is wrong with env, if anything is.
	Accept(env *Env) error
}

// A BlockBuilder is a Builder that may have a better form for a file of blocks.
type BlockBuilder interface {
	// ForBlocks returns the Builder for so many signatures, of records that take so many bytes in all.
	ForBlocks(signatures int, bytes int64, env *Env) Builder
}

// A Tabled is a Reader whose signatures are the sets of an xor filter.
type Tabled interface {
	// Table returns it, once it has passed its checksums. The file must be in memory.
	Table() (xortable.Table, error)
}

// A File is what an Opener gets to see of a signature file.
type File struct {
	*format.Reader
	Records int
	Schema  *keys.Schema
	// GateCopy is asked before a query of a few terms begins. The Reader may set it at any time.
	// It is nil if it would never be asked.
	GateCopy *GateCopy
}

// An Opener returns the Reader of what a Builder wrote. It should read nothing
// but meta, and must not trust it.
type Opener func(f File, meta []byte, env *Env) (Reader, error)

// A Reader finds candidates. It is safe for concurrent use.
type Reader interface {
	// Screen answers the probes of a query. It must let through every record
	// that has the keys, and should check ctx during long work.
	Screen(ctx context.Context, r *Request) error
	// Estimate says what Screen would do for p, without reading signatures.
	Estimate(ctx context.Context, p *filter.Probe) (Estimate, error)
	// FalseDropRate is the chance that a record is a candidate for one absent key.
	FalseDropRate() float64
	// Check tests the structure of all that was written. The checksums have passed.
	Check(ctx context.Context) error
}

// A Speller is a Reader that may know the words of its file.
type Speller interface {
	// Vocabulary returns them, or nil.
	Vocabulary() *vocabulary.Reader
	// CommonWords returns those whose pairs are keys, or nil.
	CommonWords() keys.CommonWords
}

// A Lister is a Reader that knows which keys have exact slices.
type Lister interface {
	// List returns the Term keys of f that have one, and all its Size keys.
	List(ctx context.Context, f *keys.Field) ([]Listed, error)
}

// Listed is a key, and the place of its bitslice.Slice in the file.
type Listed struct {
	Kind  keys.Kind
	Text  string
	Slice format.Section
}

// MaxShortcut is the most keys that a Shortcut is given.
const MaxShortcut = 8

// A Shortcut is a Reader that may have an exact slice for each key.
type Shortcut interface {
	// ExactSlices sets slices to those of ks, if it can do that at once. Otherwise
	// it reports false, and Screen is asked.
	ExactSlices(slices []bitslice.Slice, ks []keys.Key) bool
}

// A RareShortcut is a Reader that may list the candidates for a rare or absent key.
type RareShortcut interface {
	// AppendCandidates appends the ordinals that Screen would let through for k,
	// if it can do that at once. Otherwise it reports false.
	AppendCandidates(dst []uint32, k *keys.Key) ([]uint32, bool)
}

// A Request is the probes of one query. Answer each with Filter.Answer, for
// instance r.Answer(p, false, r.Bitmap(words)); leave one unanswered if it
// cannot be screened.
type Request struct {
	*filter.Filter
	Probes []*filter.Probe

	scratch []any
}

// Scratch returns a T that stays with r from query to query, so that a search
// need not allocate. Requests move between files, and a T may be left in any state.
func Scratch[T any](r *Request) *T {
	for _, s := range r.scratch {
		if t, ok := s.(*T); ok {
			return t
		}
	}
	t := new(T)
	r.scratch = append(r.scratch, t)
	return t
}

// An Estimate is the plan for one probe.
type Estimate struct {
	// Candidates is the number of records expected to pass. Unless Exact, it
	// is for keys that no record has together: all of them are false drops.
	Candidates float64
	// Clump is the mean number of false drops that lie together, as in
	// estimate.Costs.FinishClumps. It is 0 if that is not known.
	Clump float64
	// Exact is true if the candidates are just the records with the keys.
	Exact bool
	// Read and Skipped count the slices, frames or pages that are read, and
	// those that the stopping rule leaves out.
	Read, Skipped int
	// Time is the nanoseconds that the reading takes, without resolving.
	Time float64
	// Shared is true if one reading serves all the probes of a query that say so.
	Shared bool
	// Method says in a few words how the probe is answered.
	Method string
}
