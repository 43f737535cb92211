package beamsig

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"gocloud.dev/blob"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

func init() {
	register.DoFn3x2[context.Context, int, func(*sigfile.Record) bool, blobsig.Shard, error](&writeFn{})
	register.DoFn4x1[context.Context, []byte, func(*blobsig.Shard) bool, func(blobsig.Shard), error](&publishFn{})
	register.Iter1[sigfile.Record]()
	register.Iter1[blobsig.Shard]()
	register.Emitter1[blobsig.Shard]()
}

const (
	defaultRecordsPerShard = 4_000_000
	maxRecordsPerShard     = 1_000_000_000
)

// BuildOptions configure [Build]. Nil or the zero value is the default.
type BuildOptions struct {
	// RecordsPerShard is about how many records a shard gets, up to a billion.
	// 0 means 4 million. There may be 65,536 shards.
	RecordsPerShard int
	// Options are those that each shard is built with.
	Options OptionsFunc
}

// Build divides records, a PCollection of sigfile.Record, into ranges of IDs,
// writes a file for each, and then publishes their manifest, in place of any
// earlier one. An ID that occurs twice fails the job. The result is a
// PCollection of blobsig.Shard, which is empty until the manifest is published.
//
// Until then readers see what they saw before, whatever fails or is retried.
// The files of attempts that did not count stay behind for blobsig.Prune.
func Build(s beam.Scope, at Location, records beam.PCollection, opts *BuildOptions) (beam.PCollection, error) {
	o := *cmp.Or(opts, &BuildOptions{})
	if err := check[sigfile.Record](s, at, "records", records); err != nil {
		return beam.PCollection{}, err
	}
	if o.RecordsPerShard < 0 || o.RecordsPerShard > maxRecordsPerShard {
		return beam.PCollection{}, fmt.Errorf("%w: RecordsPerShard is %d; it must be from 0 to %d", sigfile.ErrOption, o.RecordsPerShard, maxRecordsPerShard)
	}
	options, err := nameOf(o.Options)
	if err != nil {
		return beam.PCollection{}, err
	}
	s = s.Scope("beamsig.Build")
	groups := partition(s, whole(s, records), cmp.Or(o.RecordsPerShard, defaultRecordsPerShard))
	shards := beam.ParDo(s, &writeFn{At: at, Options: options}, groups)
	// A side input is ready only when every bundle of it has succeeded, and
	// has the output of one attempt at each.
	return beam.ParDo(s, &publishFn{At: at}, beam.Impulse(s), beam.SideInput{Input: shards}), nil
}

type writeFn struct {
	At      Location
	Options optionsName
}

func (f *writeFn) ProcessElement(ctx context.Context, _ int, next func(*sigfile.Record) bool) (shard blobsig.Shard, err error) {
	options, err := f.Options.resolve()
	if err != nil {
		return shard, err
	}
	// The records stream into the builder, so a group need not fit in memory.
	records := func(yield func(sigfile.Record, error) bool) {
		for r := range values(next) {
			if !yield(r, nil) {
				return
			}
		}
	}
	err = f.At.use(ctx, func(bucket *blob.Bucket) (err error) {
		shard, err = blobsig.WriteShard(ctx, bucket, f.At.Dir, records, options())
		return err
	})
	return shard, err
}

type publishFn struct{ At Location }

func (f *publishFn) ProcessElement(ctx context.Context, _ []byte, next func(*blobsig.Shard) bool, emit func(blobsig.Shard)) error {
	m := blobsig.Manifest{Shards: slices.Collect(values(next))}
	if err := f.At.use(ctx, func(bucket *blob.Bucket) error { return blobsig.Publish(ctx, bucket, f.At.Dir, m) }); err != nil {
		return err
	}
	for _, shard := range m.Shards {
		emit(shard)
	}
	return nil
}
