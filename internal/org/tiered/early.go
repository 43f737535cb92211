package tiered

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/sigfile-go/sigfile/internal/fault/parallel"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// An EarlyBuilder is a Builder for one file, which gathers the keys of the first
// records on another core while the host is still adding the later ones. Adding
// is a quarter of a build, and would otherwise leave the other cores idle.
//
// The work is a guess: that no record will arrive out of order. It ends early at
// a field that the first records lacked, or when its memory is used up. The bytes
// of the file do not depend on how far it got. The benchmark's part "build" shows
// what it earns.
type EarlyBuilder struct {
	Builder
	survey     *keys.Survey // only Offer looks at it
	analyzer   analyze.Analyzer
	substrings bool
	limit      int64

	mu      sync.Mutex
	schema  *keys.Schema // of the first blocks
	queue   []*record.Table
	running bool
	stopped bool
	worker  sync.WaitGroup

	// Only the worker uses these, until it has been stopped.
	inverter *inverter
	last     *record.Table // the block that was gathered last
}

// firstBlocks is how many blocks must wait before the work begins. A smaller
// file is not worth a goroutine.
const firstBlocks = 4

// Early returns an EarlyBuilder that holds about limit bytes. The survey must have
// seen each block when it is offered. The analyzer must be built in, since the
// host's own code is not to run behind its back.
func (b Builder) Early(survey *keys.Survey, analyzer analyze.Analyzer, substrings bool, limit int64) *EarlyBuilder {
	return &EarlyBuilder{Builder: b, survey: survey, analyzer: analyzer, substrings: substrings, limit: min(limit, maxRun)}
}

// Offer takes the next block of records, which must be in memory. It does not wait.
func (e *EarlyBuilder) Offer(block *record.Table) {
	e.mu.Lock()
	defer e.mu.Unlock()
	hasNewField := e.schema != nil && e.survey.Len() > len(e.schema.Fields)
	if e.stopped || hasNewField || e.survey.HasTooMany() {
		return
	}
	e.queue = append(e.queue, block)
	if e.schema == nil && len(e.queue) == firstBlocks {
		e.schema = e.survey.Schema(e.substrings)
	}
	// The worker ends when it runs out of blocks, so a forgotten Builder leaves no goroutine.
	if !e.running && e.schema != nil {
		e.running = true
		e.worker.Go(e.work)
	}
}

// next returns the worker's next block, or nil if it is to end.
func (e *EarlyBuilder) next(failed bool) *record.Table {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.stopped = e.stopped || failed
	if e.stopped || len(e.queue) == 0 {
		e.running, e.queue = false, nil
		return nil
	}
	block := e.queue[0]
	e.queue = e.queue[1:]
	return block
}

func (e *EarlyBuilder) work() {
	for block := e.next(false); block != nil; {
		block = e.next(!e.gather(block))
	}
}

// gather takes in the keys of a block, unless there is no more room.
func (e *EarlyBuilder) gather(block *record.Table) bool {
	if e.inverter == nil {
		corpus := keys.Corpus{Schema: e.schema, Analyzer: e.analyzer, Selection: keys.Content | keys.Sizes}
		// It must make no run, for the spaces of its keys may yet change.
		e.inverter = newInverter(context.Background(), &corpus, nil, math.MaxInt64)
	}
	if e.inverter.used() > e.limit {
		return false
	}
	_ = block.Scan(context.Background(), e.inverter.add) // only making a run can fail
	e.last = block
	return true
}

// Stop ends the work, and waits for it.
func (e *EarlyBuilder) Stop() {
	e.mu.Lock()
	e.stopped = true
	e.mu.Unlock()
	e.worker.Wait()
}

// Build implements org.Builder. Only the first call gains from the early work.
func (e *EarlyBuilder) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) ([]byte, error) {
	return e.build(ctx, w, c, env, e.invert)
}

// invert is an inversion that makes one run of what was gathered, while it inverts the rest.
func (e *EarlyBuilder) invert(ctx context.Context, c *keys.Corpus, p *postings, limit int64) error {
	e.Stop()
	early, last := e.inverter, e.last
	e.inverter, e.last, e.queue = nil, nil, nil
	rest := *c
	rest.Records = c.Records.After(last)
	if rest.Records == nil {
		return invert(ctx, c, p, limit)
	}

	// The records that were gathered are the first of the corpus.
	early.ctx, early.store, early.twoCores = ctx, p.store, true
	early.extractor.MoveTo(c.Schema)
	later := postings{store: p.store}
	err := parallel.Do(2, func(i int) error {
		if i == 0 {
			return invert(ctx, &rest, &later, limit)
		}
		early.flush()
		return early.err
	})
	p.runs = slices.Concat(early.runs, later.runs)
	return err
}
