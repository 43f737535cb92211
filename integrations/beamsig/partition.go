package beamsig

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile"
)

// Shards are ranges of IDs, cut at the quantiles of a sample. Unlike hashing,
// that keeps consecutive IDs consecutive, and a file then needs neither room
// nor a round trip for them. An ID's hash decides whether it is in the sample,
// so the cuts do not depend on the bundles, their order or their retries.

func init() {
	register.DoFn2x0[sigfile.Record, func(uint64)](&sampleFn{})
	register.DoFn2x2[[]byte, func(*uint64) bool, cuts, error](&cutFn{})
	register.Function2x2(assign)
	register.Emitter1[uint64]()
	register.Iter1[uint64]()
}

const (
	// samplesPerShard makes the sizes of shards vary by about 1/√256, or 6%.
	samplesPerShard = 256
	// maxShards is the most that a manifest takes.
	maxShards = 1 << 16
)

// partition groups records by the number of their shard.
func partition(s beam.Scope, records beam.PCollection, perShard int) beam.PCollection {
	sampler, cutter := sampling(perShard)
	sample := beam.ParDo(s, sampler, records)
	at := beam.ParDo(s, cutter, beam.Impulse(s), beam.SideInput{Input: sample})
	return beam.GroupByKey(s, beam.ParDo(s, assign, records, beam.SideInput{Input: at}))
}

func sampling(perShard int) (*sampleFn, *cutFn) {
	oneIn := max(perShard/samplesPerShard, 1)
	return &sampleFn{OneIn: oneIn}, &cutFn{Every: perShard / oneIn}
}

type sampleFn struct{ OneIn int }

func (f *sampleFn) ProcessElement(r sigfile.Record, emit func(uint64)) {
	var id [8]byte
	binary.LittleEndian.PutUint64(id[:], r.ID)
	if xxhash.Sum64(id[:])%uint64(f.OneIn) == 0 {
		emit(r.ID)
	}
}

// cuts has the last ID of each shard but the last, in order.
type cuts struct{ Ends []uint64 }

type cutFn struct{ Every int }

func (f *cutFn) ProcessElement(_ []byte, next func(*uint64) bool) (c cuts, err error) {
	var sample []uint64
	for id := range values(next) {
		sample = append(sample, id)
		if len(sample) > maxShards*f.Every {
			return c, fmt.Errorf("%w: there would be over %d shards; raise RecordsPerShard", sigfile.ErrLimit, maxShards)
		}
	}
	slices.Sort(sample)
	for i := f.Every; i < len(sample); i += f.Every {
		c.Ends = append(c.Ends, sample[i-1])
	}
	return c, nil
}

func assign(r sigfile.Record, c cuts) (int, sigfile.Record) {
	shard, _ := slices.BinarySearch(c.Ends, r.ID)
	return shard, r
}
