// Package sigfile is an embeddable filter index built on signature files.
//
// A [Record] is hashed into bits. A [Query] reads a few bit slices to find the
// candidates, and false drops are removed by looking at the record. A record
// that matches is never left out.
//
// Four types do the everyday work:
//
//   - [Index] is a durable, changing set of records in a directory.
//   - [Builder] writes one immutable signature file, and [File] reads it.
//   - [Query] is made by [All], [Words], [And] and their kin, or by [ParseQuery].
//
// Nil [Options] give a good index. File and Index have the same read methods,
// which are safe from many goroutines and append IDs in ascending order to a
// slice of the caller's. Records are copied in, and nothing that is returned
// points into a file, so results stay valid after Close. A type that has a
// constructor is of no use without it.
//
// The rest of the package is for students of the method: the organizations of
// five papers (see [Organization]), their estimates of false drops (see
// [Estimator]), and their disk (see [BlockDevice]).
package sigfile

import (
	"github.com/sigfile-go/sigfile/internal/fault"
)

// Options configure building and opening. Nil or the zero value gives a good
// index. A file describes itself, so nil opens any that was made with built-in
// parts; an option that contradicts it is an error.
type Options struct {
	// Substrings also indexes the trigrams of Text. It speeds up Prefix, Contains
	// and Regexp where the file's vocabulary cannot: for pieces of IDs, and for
	// punctuation. Their results are the same without it.
	Substrings bool
	// OmitRecords leaves the records to the host. Where Search must look at
	// one, as it does for a phrase or a rare term, it asks Source, and with none
	// it returns ErrNoRecords. Candidates needs neither.
	OmitRecords bool
	Source      Source
	// Compress stores each record compressed, which shrinks lines of text to a
	// third or less. Building is slower, and so are queries that look at many
	// records, such as phrases. An Index remembers it, and may gain it at any
	// Open; Compact then compresses the older records.
	Compress bool
	// BlockSpan gives the records with the same ID/BlockSpan one signature, which
	// makes a far smaller filter; 0 gives each its own. Blocks tells which blocks
	// to read, and Search looks at their records. With no budget, FalseDropRate
	// is then 0.001.
	BlockSpan uint64
	// Analyzer cuts Text into words. Nil means NewAnalyzer(nil).
	Analyzer Analyzer

	// FalseDropRate and BitsPerRecord are budgets; set at most one. The first
	// is the chance that a record is a candidate for a term that it lacks in all
	// its fields, from 1e-12 to below 1. The second bounds the size of the
	// signatures, and is at least 1; below what any file needs, a few bits a
	// record and some bytes a field, it gives the smallest file. Parameters that
	// are set in Organization come before either.
	FalseDropRate float64
	BitsPerRecord float64

	// ReadOnly makes an Index write nothing, not even scratch files, and take no
	// lock. It holds the log, at most 16 MiB, and indexes as much of it as
	// MemoryLimit allows; queries scan the rest.
	ReadOnly bool
	// MemoryLimit is about how many bytes a Builder or an Index may hold; the
	// rest goes to files. It is at least 1 MiB, and 0 means 512 MiB. Facets may
	// keep a quarter of it, for a File too.
	MemoryLimit int64
	// TempDir is where scratch files go. Empty means the directory of an Index
	// that writes to one, and otherwise os.TempDir().
	TempDir string
	// CacheSize is how many bytes NewFile keeps of what it has read. 0 means
	// 8 MiB, and a negative size means none.
	CacheSize int64

	// Organization arranges the signatures. Nil means Tiered{}.
	Organization Organization
	// Generator chooses the bits of a term, in the papers' organizations. Nil
	// means DistinctBits() when building, and the file's own when opening.
	Generator Generator
	// CostModel describes the storage, for tuning and for the stopping rule.
	CostModel CostModel
	// QueryMix is the queries that the papers' organizations are tuned for, and
	// Estimator how they predict false drops, in tuning and in the stopping rule.
	QueryMix  QueryMix
	Estimator Estimator
	// FullEvaluation turns the stopping rule off: every bit of a query is compared.
	FullEvaluation bool
}

// The kinds of error, for use with errors.Is. The message says more.
var (
	ErrNotFound    = fault.ErrNotFound    // no record has that ID
	ErrDuplicateID = fault.ErrDuplicateID // a Builder was given an ID twice
	ErrNoRecords   = fault.ErrNoRecords   // a record is needed, and there is neither a stored one nor a Source
	ErrQuery       = fault.ErrQuery       // the query is malformed
	ErrOption      = fault.ErrOption      // an option is impossible, or contradicts what is stored
	ErrLimit       = fault.ErrLimit       // a record, query or file is past a stated limit
	ErrCorrupt     = fault.ErrCorrupt     // stored data is damaged, or is not sigfile's
	ErrUnsupported = fault.ErrUnsupported // stored data needs a newer release
	ErrClosed      = fault.ErrClosed      // Close has been called
	ErrLocked      = fault.ErrLocked      // another Index is writing to the directory
	ErrReadOnly    = fault.ErrReadOnly    // the Index was opened with ReadOnly
)

// extensible keeps a struct from being compared with ==, so that it can gain fields of any type.
type extensible [0]func()
