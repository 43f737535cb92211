package tiered

import (
	"context"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/fault/parallel"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

const (
	// maxRun bounds the bytes of one run whatever the limit, which keeps its
	// offsets within 32 bits and its table near the processor's caches.
	maxRun = 128 << 20
	// minRun keeps runs from becoming too many to merge.
	minRun = 2 << 20
)

// An inversion adds to p the runs of a corpus, in about limit bytes. How it cuts
// the corpus leaves no trace in the merged postings.
type inversion func(ctx context.Context, c *keys.Corpus, p *postings, limit int64) error

// invert is the plain inversion.
func invert(ctx context.Context, c *keys.Corpus, p *postings, limit int64) error {
	return invertAllBut(ctx, c, new(bitset.BitSet), p, limit)
}

// invertAllBut inverts on all cores, and takes the records of some ordinals for empty.
func invertAllBut(ctx context.Context, c *keys.Corpus, skipped *bitset.BitSet, p *postings, limit int64) error {
	parts := c.Records.Split(c.Records.Workers(minRun, limit))
	runs := make([][]run, len(parts))
	err := parallel.Do(len(parts), func(i int) error {
		// Each worker makes the runs of its own consecutive records.
		share := limit / int64(len(parts))
		v := newInverter(ctx, c, p.store, min(max(share, minRun), maxRun))
		err := parts[i].Scan(ctx, func(ordinal uint32, id uint64, record []byte) error {
			if skipped.Test(uint(ordinal)) {
				record = nil
			}
			return v.add(ordinal, id, record)
		})
		if err != nil {
			return err
		}
		v.flush()
		runs[i] = v.runs
		return v.err
	})
	p.runs = append(p.runs, slices.Concat(runs...)...)
	return err
}

// An inverter gathers the keys of consecutive records, and turns them into runs
// by a counting sort.
type inverter struct {
	ctx       context.Context
	extractor *keys.Extractor
	store     *spool.Store
	limit     int64
	runs      []run
	err       error

	// The numbers of the keys of each record in turn lie in batches, so that
	// they are never moved, and are counted while they are still in the cache.
	batch       []uint32
	full, empty [][]uint32
	counted     int      // the length of all of full
	counts      []uint32 // how often each key is in full
	first       uint32   // the ordinal of the first record gathered

	// The record that is being added: its ordinal, where it starts in batch, and
	// whether a part of it has gone into a run.
	ordinal uint32
	start   int
	cut     bool

	spare []uint32 // the memory of a run that went to disk
	// twoCores lets the sort use a second core. No record may have been cut.
	twoCores bool
}

const (
	batchLen = 32 << 10
	// lastOfRecord marks the last number of a record.
	lastOfRecord = 1 << 31
	// noKey stands in for the keys of a record that has none.
	noKey = lastOfRecord - 1
	// postingBytes is what a posting takes in its batch and then in its run.
	postingBytes = 8
)

func newInverter(ctx context.Context, c *keys.Corpus, store *spool.Store, limit int64) *inverter {
	v := &inverter{ctx: ctx, extractor: c.NewExtractor(), store: store, limit: limit}
	v.extractor.Pause = v.pause
	return v
}

// add gathers the keys of the next record.
func (v *inverter) add(ordinal uint32, _ uint64, record []byte) error {
	v.ordinal, v.start, v.cut = ordinal, len(v.batch), false
	if v.counted+v.start == 0 {
		v.first = ordinal
	}
	v.batch = v.extractor.Append(v.batch, record)

	// End the record: with a last run of its own, or with a mark.
	if v.cut {
		v.cutRecord()
		return v.err
	}
	if len(v.batch) == v.start {
		v.batch = append(v.batch, noKey)
	}
	v.batch[len(v.batch)-1] |= lastOfRecord

	if v.isFull() {
		v.flush()
	} else if len(v.batch) > batchLen-batchLen/16 {
		v.endBatch()
	}
	return v.err
}

// used returns about how many bytes it takes to make a run of what was gathered.
func (v *inverter) used() int64 {
	return postingBytes*int64(v.counted+len(v.batch)) + v.extractor.Used()
}

func (v *inverter) isFull() bool { return v.used() > v.limit }

// pause is called in the middle of a long record.
func (v *inverter) pause(ids []uint32) []uint32 {
	v.batch = ids
	if v.isFull() {
		v.cutRecord()
	}
	return v.batch
}

// cutRecord makes a run of the earlier records, and one of the keys that the
// present record has given since it was last cut.
func (v *inverter) cutRecord() {
	own := slices.Clone(v.batch[v.start:])
	v.batch = v.batch[:v.start]
	v.writeRun(0)

	v.batch, v.first = append(v.batch, own...), v.ordinal
	v.writeRun(v.ordinal + 1)
	v.extractor.Reset()
	v.start, v.cut = 0, true
}

// flush makes a run of all that was gathered, and forgets the keys.
func (v *inverter) flush() {
	v.writeRun(0)
	v.extractor.Reset()
}

// endBatch moves the batch to full, and starts another.
func (v *inverter) endBatch() {
	v.countBatch()
	if n := len(v.empty) - 1; n >= 0 {
		v.batch, v.empty = v.empty[n], v.empty[:n]
	} else {
		v.batch = make([]uint32, 0, batchLen)
	}
}

func (v *inverter) countBatch() {
	counts := append(v.counts, make([]uint32, v.extractor.Len()-len(v.counts))...)
	for _, marked := range v.batch {
		if id := int(marked &^ lastOfRecord); id < len(counts) {
			counts[id]++
		}
	}
	v.counts = counts
	v.full = append(v.full, v.batch)
	v.counted += len(v.batch)
}

// writeRun stores the batches as a run, and empties them.
func (v *inverter) writeRun(partOf uint32) {
	v.countBatch()
	if v.err == nil {
		v.err = v.ctx.Err()
	}
	if v.counted > 0 && v.err == nil {
		chunk, kept, err := v.store.Put(asBytes(v.sort()))
		if kept {
			v.spare = nil
		}
		v.runs, v.err = append(v.runs, run{chunk, partOf}), err
	}
	// The last batch goes on as the first of the next run.
	last := len(v.full) - 1
	for _, batch := range v.full[:last] {
		if cap(batch) == batchLen {
			v.empty = append(v.empty, batch[:0])
		}
	}
	v.batch = v.full[last][:0]
	v.full, v.counted, v.counts = nil, 0, v.counts[:0]
}
