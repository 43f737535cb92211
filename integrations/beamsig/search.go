package beamsig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/transforms/filter"
	"gocloud.dev/blob"
	"golang.org/x/sync/errgroup"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

func init() {
	register.DoFn4x1[context.Context, []byte, func(*blobsig.Shard) bool, func(blobsig.Shard), error](&listFn{})
	register.DoFn4x1[context.Context, blobsig.Shard, func(*string) bool, func(string, uint64), error](&searchFn{})
	register.Function1x2(checkQuery)
	register.Iter1[string]()
	register.Emitter2[string, uint64]()
}

// queriesAtOnce is how many queries share a shard's round trips.
const queriesAtOnce = 16

// SearchOptions configure [Search]. Nil or the zero value is the default.
type SearchOptions struct {
	// Candidates never looks at a record, and so may add false drops. It suits
	// shards that were built with OmitRecords.
	Candidates bool
	// After, if set, is the result of a [Build] in the same pipeline, which the search waits for.
	After beam.PCollection
	// Options are those that each shard is opened with.
	Options OptionsFunc
}

// Search runs queries, a PCollection of strings in the syntax of
// sigfile.ParseQuery, over the shards of one manifest, which it reads when the
// job runs. sigfile.Query.String gives such a string. The result is a
// PCollection of KV<string, uint64>: a query and an ID, once for each match.
// A query that is given twice counts once, and one that is malformed fails the job.
//
// Each shard is opened once, by one worker, and is asked all the queries.
func Search(s beam.Scope, at Location, queries beam.PCollection, opts *SearchOptions) (beam.PCollection, error) {
	o := *cmp.Or(opts, &SearchOptions{})
	if err := check[string](s, at, "queries", queries); err != nil {
		return beam.PCollection{}, err
	}
	options, err := nameOf(o.Options)
	if err != nil {
		return beam.PCollection{}, err
	}
	s = s.Scope("beamsig.Search")
	if !o.After.IsValid() {
		o.After = beam.CreateList(s, []blobsig.Shard{})
	} else if err := check[blobsig.Shard](s, at, "After", o.After); err != nil {
		return beam.PCollection{}, err
	}

	// After is a side input only so that the listing waits for it.
	shards := beam.ParDo(s, &listFn{At: at}, beam.Impulse(s), beam.SideInput{Input: o.After})
	queries = beam.ParDo(s, checkQuery, filter.Distinct(s, whole(s, queries)))
	// Reshuffle spreads the shards, and keeps a retry from reading a later manifest.
	search := &searchFn{At: at, Options: options, Candidates: o.Candidates}
	return beam.ParDo(s, search, beam.Reshuffle(s, shards), beam.SideInput{Input: queries}), nil
}

// checkQuery fails the job before any shard is opened, and even if there is none.
func checkQuery(text string) (string, error) {
	_, err := sigfile.ParseQuery(text)
	return text, blame(text, err)
}

// blame names the query in an error.
func blame(query string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("query %.80q: %w", query, err)
}

type listFn struct{ At Location }

func (f *listFn) ProcessElement(ctx context.Context, _ []byte, _ func(*blobsig.Shard) bool, emit func(blobsig.Shard)) error {
	return f.At.use(ctx, func(bucket *blob.Bucket) error {
		m, err := blobsig.ReadManifest(ctx, bucket, f.At.Dir)
		for _, shard := range m.Shards {
			emit(shard)
		}
		return err
	})
}

type searchFn struct {
	At         Location
	Options    optionsName
	Candidates bool
}

func (f *searchFn) ProcessElement(ctx context.Context, shard blobsig.Shard, next func(*string) bool, emit func(string, uint64)) error {
	options, err := f.Options.resolve()
	if err != nil {
		return err
	}
	return f.At.use(ctx, func(bucket *blob.Bucket) (err error) {
		set, err := blobsig.OpenManifest(ctx, bucket, f.At.Dir, blobsig.Manifest{Shards: []blobsig.Shard{shard}}, options())
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, set.Close()) }()
		// The queries of a batch wait for the store together.
		for batch := range slices.Chunk(slices.Collect(values(next)), queriesAtOnce) {
			found, err := f.ask(ctx, set, batch)
			if err != nil {
				return err
			}
			for i, ids := range found {
				for _, id := range ids {
					emit(batch[i], id)
				}
			}
		}
		return nil
	})
}

// ask runs the queries in parallel. It returns the IDs because only Beam's own goroutine may emit them.
func (f *searchFn) ask(ctx context.Context, set *blobsig.Set, queries []string) ([][]uint64, error) {
	search := set.Search
	if f.Candidates {
		search = set.Candidates
	}
	found := make([][]uint64, len(queries))
	group, ctx := errgroup.WithContext(ctx)
	for i, text := range queries {
		group.Go(func() (err error) {
			// Beam makes a failed bundle of a panic only on its own goroutine.
			defer func() {
				if value := recover(); value != nil {
					err = blame(text, fmt.Errorf("panic: %v\n%s", value, debug.Stack()))
				}
			}()
			q, err := sigfile.ParseQuery(text)
			if err == nil {
				found[i], err = search(ctx, nil, q)
			}
			return blame(text, err)
		})
	}
	return found, group.Wait()
}
