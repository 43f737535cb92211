package tiered

import (
	"cmp"
	"context"
	"math/bits"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A run is the postings of consecutive records, by key in the order of
// compareKeys. It never reaches the file, so it is in the machine's own 32-bit
// words: for each key a header, the text padded to whole words, and the ordinals.
const (
	hashLow = iota
	hashHigh
	spaceWord
	textLenWord
	countWord
	headerWords
)

func textWords(n int) int { return (n + 3) / 4 }

func asBytes(words []uint32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 4*len(words))
}

func compareKeys(a, b *keys.Key) int {
	if a.Hash != b.Hash {
		return cmp.Compare(a.Hash, b.Hash)
	}
	return cmp.Or(cmp.Compare(a.Space, b.Space), strings.Compare(a.Text, b.Text))
}

const (
	// minShare is the fewest bytes of records that are worth a goroutine.
	minShare = 256 << 10
	// maxRun bounds the bytes of one run whatever the limit, which keeps its
	// offsets within 32 bits and its table near the processor's caches.
	maxRun = 128 << 20
	// minRun keeps runs from becoming too many to merge.
	minRun = 2 << 20
)

// invert cuts the corpus into runs, on all cores and in about limit bytes. How
// it is cut leaves no trace in the merged postings.
func invert(ctx context.Context, c *keys.Corpus, store *spool.Store, limit int64) ([]spool.Chunk, error) {
	workers := max(1, min(int64(runtime.GOMAXPROCS(0)), c.Records.Size()/minShare, limit/minRun))
	parts := c.Records.Split(int(workers))
	inverters, errs := make([]inverter, len(parts)), make([]error, len(parts))
	work := func(i int) {
		v := &inverters[i]
		*v = inverter{extractor: c.NewExtractor(), store: store, limit: min(max(limit/workers, minRun), maxRun)}
		if errs[i] = parts[i].Scan(ctx, v.add); errs[i] == nil {
			errs[i] = v.flush()
		}
	}
	var wg sync.WaitGroup
	for i := 1; i < len(parts); i++ {
		wg.Go(func() { work(i) })
	}
	if len(parts) > 0 {
		work(0)
	}
	wg.Wait()
	var runs []spool.Chunk
	for i := range inverters {
		runs = append(runs, inverters[i].runs...)
	}
	return runs, cmp.Or(errs...)
}

// An inverter gathers the keys of records, and turns them into a run by a counting sort.
type inverter struct {
	extractor *keys.Extractor
	store     *spool.Store
	limit     int64
	runs      []spool.Chunk

	// The numbers of the keys of each record in turn lie in batches, so that
	// they are never moved, and are counted while they are still in the cache.
	ids         []uint32
	full, empty [][]uint32
	counted     int      // the length of all of full
	counts      []uint32 // how often each key is in full

	first uint32   // the ordinal of the first record gathered
	spare []uint32 // the memory of a run that went to disk
}

const (
	batchLen = 32 << 10
	// lastOfRecord marks the last number of a record.
	lastOfRecord = 1 << 31
	// noKey stands in for the keys of a record that has none.
	noKey = lastOfRecord - 1
)

func (v *inverter) add(ordinal uint32, _ uint64, record []byte) error {
	before := len(v.ids)
	if v.counted+before == 0 {
		v.first = ordinal
	}
	if v.ids = v.extractor.Append(v.ids, record); len(v.ids) == before {
		v.ids = append(v.ids, noKey)
	}
	v.ids[len(v.ids)-1] |= lastOfRecord
	if 8*int64(v.counted+len(v.ids))+v.extractor.Used() > v.limit {
		return v.flush()
	}
	if len(v.ids) > batchLen-batchLen/16 {
		v.count()
		if n := len(v.empty) - 1; n >= 0 {
			v.ids, v.empty = v.empty[n], v.empty[:n]
		} else {
			v.ids = make([]uint32, 0, batchLen)
		}
	}
	return nil
}

// count moves ids to full.
func (v *inverter) count() {
	counts := append(v.counts, make([]uint32, len(v.extractor.Keys)-len(v.counts))...)
	for _, marked := range v.ids {
		if id := int(marked &^ lastOfRecord); id < len(counts) {
			counts[id]++
		}
	}
	v.counts, v.full, v.counted, v.ids = counts, append(v.full, v.ids), v.counted+len(v.ids), nil
}

func (v *inverter) flush() error {
	v.count()
	// Each key's count turns into the place of its next ordinal.
	vocabulary, next := v.extractor.Keys, v.counts
	size := v.counted
	for i := range vocabulary {
		size += headerWords + textWords(len(vocabulary[i].Text))
	}
	if cap(v.spare) < size {
		v.spare = make([]uint32, size)
	}
	run, at := v.spare[:size], 0
	for _, id := range sortedIDs(vocabulary) {
		k, count := &vocabulary[id], next[id]
		if count == 0 {
			continue // seen, but not selected
		}
		*(*[headerWords]uint32)(run[at:]) = [...]uint32{
			uint32(k.Hash), uint32(k.Hash >> 32), uint32(k.Space), uint32(len(k.Text)), count,
		}
		copy(asBytes(run[at+headerWords:]), k.Text)
		at += headerWords + textWords(len(k.Text))
		next[id] = uint32(at)
		at += int(count)
	}
	ordinal := v.first
	for _, ids := range v.full {
		ordinal = scatter(run, next, ids, ordinal)
		if cap(ids) == batchLen {
			v.empty = append(v.empty, ids[:0])
		}
	}

	chunk, kept, err := v.store.Put(asBytes(run[:cap(run)])[:4*at])
	if kept {
		v.spare = nil
	}
	v.runs, v.full, v.counted, v.counts = append(v.runs, chunk), nil, 0, v.counts[:0]
	v.extractor.Reset()
	return err
}

// scatter writes the ordinals of a batch, and returns the one that follows them.
func scatter(run, next, ids []uint32, ordinal uint32) uint32 {
	for _, marked := range ids {
		if id := int(marked &^ lastOfRecord); id < len(next) {
			run[next[id]] = ordinal
			next[id]++
		}
		ordinal += marked / lastOfRecord
	}
	return ordinal
}

// sortedIDs orders the keys. Hashes are even, so dealing them into as many
// buckets as there are keys leaves next to nothing to compare.
func sortedIDs(vocabulary []keys.Key) []uint32 {
	shift := 64 - bits.Len(uint(len(vocabulary)))
	ends := make([]uint32, 1<<(64-shift)+1)
	for i := range vocabulary {
		ends[vocabulary[i].Hash>>shift+1]++
	}
	for b := 1; b < len(ends); b++ {
		ends[b] += ends[b-1]
	}
	ids := make([]uint32, len(vocabulary))
	for i := range vocabulary {
		b := vocabulary[i].Hash >> shift
		ids[ends[b]] = uint32(i)
		ends[b]++
	}
	compare := func(a, b uint32) int { return compareKeys(&vocabulary[a], &vocabulary[b]) }
	start := uint32(0)
	for _, end := range ends[:len(ends)-1] {
		if end-start > 1 {
			slices.SortFunc(ids[start:end], compare)
		}
		start = end
	}
	return ids
}
