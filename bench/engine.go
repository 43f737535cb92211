package main

import (
	"io/fs"
	"path/filepath"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// Every run has these two engines, in this order.
const (
	subject  = "sigfile"
	baseline = "roaring"
)

// An engine is one kind of index. Record i of a corpus has the ID i in all.
type engine struct {
	name string
	// build indexes c in the empty folder dir. The function that it returns, if
	// any, finishes the files and is not timed.
	build func(c *corpus.Corpus, dir string) (finish func() error, err error)
	open  func(c *corpus.Corpus, dir string) (index, error)
	// slowBuild marks an engine that is left out on large corpora.
	slowBuild bool
}

type index interface {
	// searcher returns the buffers and state that one goroutine needs.
	searcher() searcher
	Close() error
}

type searcher interface {
	// search writes the ID of every match to a reused buffer, in the order and
	// the integer type that suits the engine. It alone is timed.
	search(q *query) error
	// answer returns the IDs that the last search found, ascending.
	answer() []uint64
}

// A screener is a searcher whose first step lets false drops through.
type screener interface {
	candidates(q *query) (int, error)
}

type query struct {
	corpus.Query
	text    string // Terms, as a user of Words would have them
	matches int    // known once the query has been checked
}

func drawQueries(s *corpus.Sampler, w corpus.Workload, seed uint64, n int) ([]query, error) {
	drawn, err := s.Draw(w, seed, n)
	queries := make([]query, len(drawn))
	for i, q := range drawn {
		queries[i] = query{Query: q, text: asWords(q.Terms)}
	}
	return queries, err
}

// atLeast combines n sets into the members of at least k of them. It keeps, for
// each count that can still reach k, the members of that many sets so far. The
// sets are given in turn to step, which must make level j the union of itself
// and of level j-1 intersected with set i. Level 0 holds everything, and level
// i+1 is empty until set i.
func atLeast(k, n int, step func(i, j int)) {
	for i := range n {
		for j := min(k, i+1); j >= max(1, k-(n-1-i)); j-- {
			step(i, j)
		}
	}
}

func folderSize(dir string) (size int64, err error) {
	err = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			size += info.Size()
		}
		return err
	})
	return size, err
}
