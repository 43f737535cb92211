package pebblesig_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/pebblesig"
)

// A history is a database that random things are done to.
type history struct {
	*testing.T
	r     *rand.Rand
	noWAL bool
	opts  *pebblesig.Options
	fs    *vfs.MemFS
	db    *pebble.DB
	ix    *pebblesig.Index
	// onRecord, if set, runs whenever the Index asks for a record.
	onRecord func()
}

func TestRandomHistories(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			h := &history{T: t, r: rand.New(rand.NewPCG(seed, 0)), noWAL: seed%4 == 3, opts: options(), fs: vfs.NewCrashableMem()}
			h.opts.File.Substrings = seed%2 == 0
			if seed%3 == 0 {
				h.opts.File.FalseDropRate = 0.5
			}
			record := h.opts.Record
			h.opts.Record = func(key, value []byte) (sigfile.Record, error) {
				if h.onRecord != nil {
					h.onRecord()
				}
				return record(key, value)
			}
			h.open()
			for step := range 200 {
				h.step()
				for range 3 {
					q := randomQuestion(h.r)
					require.Equal(t, scan(t, h.db, h.opts, q.matches), search(t, h.ix, q.query), "step %d: %v", step, q.query)
				}
			}
			h.close()
		})
	}
}

func (h *history) open() {
	h.opts.File.BlockSpan = []uint64{0, 0, 1, 3, 1 << 63}[h.r.IntN(5)] // so that files of all kinds mix
	h.db = openDB(h, "", &pebble.Options{FS: h.fs, DisableWAL: h.noWAL, MemTableSize: 64 << 10})
	h.ix = openIndex(h, h.db, h.opts)
}

func (h *history) close() {
	require.NoError(h, h.ix.Close())
	require.NoError(h, h.db.Close())
}

// key is now and then outside the bounds, on one, or right after another key.
func (h *history) key() []byte {
	key := fmt.Appendf(nil, "%c%03d", "abbbbbbbbc"[h.r.IntN(10)], h.r.IntN(400))
	switch h.r.IntN(30) {
	case 0:
		return key[:1]
	case 1:
		return append(key, 0)
	}
	return key
}

func (h *history) step() {
	switch h.r.IntN(20) {
	case 0, 1, 2, 3:
		require.NoError(h, h.ix.Refresh(h.Context()))
		require.Zero(h, stats(h, h.ix).Pending)
	case 4:
		require.NoError(h, h.db.Compact(h.Context(), []byte("a"), []byte("z"), false))
	case 5:
		h.close()
		h.open()
	case 6:
		h.recover(h.crash())
	case 7:
		h.ingest()
	case 8:
		h.refreshInterrupted()
	case 9: // a Refresh between a batch's Track and its commit
		b := h.batch()
		done, err := h.ix.Track(b)
		require.NoError(h, err)
		h.write()
		require.NoError(h, h.ix.Refresh(h.Context()))
		require.NoError(h, b.Commit(pebble.NoSync))
		done()
	default:
		h.write()
	}
}

func (h *history) batch() *pebble.Batch {
	b := h.db.NewBatch()
	for range 1 + h.r.IntN(1+h.r.IntN(60)) {
		var err error
		switch key, choice := h.key(), h.r.IntN(200); {
		case choice == 0:
			err = b.DeleteRange(key, append(bytes.Clone(key[:min(len(key), 2)]), 0xFF), nil)
		case choice == 1:
			err = b.RangeKeySet(key, []byte("z"), nil, nil, nil)
		case choice == 2:
			err = b.LogData(key, nil)
		case choice < 20:
			err = b.Merge(key, randomValue(h.r), nil)
		case choice < 60:
			err = b.Delete(key, nil)
		default:
			err = b.Set(key, randomValue(h.r), nil)
		}
		require.NoError(h, err)
	}
	return b
}

func (h *history) write() {
	require.NoError(h, h.ix.Apply(h.batch(), &pebble.WriteOptions{Sync: !h.noWAL && h.r.IntN(3) == 0}))
}

// crash returns what a loss of power now might leave.
func (h *history) crash() *vfs.MemFS {
	return h.fs.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 100 * h.r.IntN(2), RNG: h.r})
}

func (h *history) recover(fs *vfs.MemFS) {
	h.close()
	h.fs = fs
	h.open()
}

// refreshInterrupted writes in the middle of a Refresh, and may crash there.
func (h *history) refreshInterrupted() {
	var crashed *vfs.MemFS
	countdown := h.r.IntN(120)
	h.onRecord = func() {
		if countdown--; countdown == 0 {
			h.write()
			crashed = h.crash()
		}
	}
	require.NoError(h, h.ix.Refresh(h.Context()))
	if h.onRecord = nil; crashed != nil && h.r.IntN(2) == 0 {
		h.recover(crashed)
	}
}

func (h *history) ingest() {
	keys := [][]byte{h.key(), h.key(), h.key()}
	slices.SortFunc(keys, bytes.Compare)
	keys = slices.CompactFunc(keys, bytes.Equal)
	f, err := h.fs.Create("new.sst", vfs.WriteCategoryUnspecified)
	require.NoError(h, err)
	w := sstable.NewWriter(objstorageprovider.NewFileWritable(f), sstable.WriterOptions{TableFormat: h.db.TableFormat()})
	for _, key := range keys {
		require.NoError(h, w.Set(key, randomValue(h.r)))
	}
	require.NoError(h, w.Close())

	done, err := h.ix.TrackRange(keys[0], append(keys[len(keys)-1], 0))
	require.NoError(h, err)
	if h.r.IntN(2) == 0 {
		require.NoError(h, h.ix.Refresh(h.Context()))
	}
	require.NoError(h, h.db.Ingest(h.Context(), []string{"new.sst"}))
	done()
	if h.r.IntN(2) == 0 {
		h.recover(h.crash())
	}
}

// Each writer moves a token from key to key in one batch, so every snapshot
// holds exactly one for each writer.
func TestConcurrentUse(t *testing.T) {
	const writers, keys = 3, 60
	db := memDB(t)
	ix := openIndex(t, db, options())
	key := func(writer, i int) string { return fmt.Sprintf("b%02d/%d", i%keys, writer) }
	for writer := range writers {
		set(t, db, ix, key(writer, 0), "token")
	}
	var (
		others, writing sync.WaitGroup
		finished        atomic.Bool
		searches        atomic.Int64
	)
	for range 2 {
		others.Go(func() {
			for !finished.Load() && assert.NoError(t, ix.Refresh(t.Context())) {
			}
		})
		others.Go(func() {
			for ; !finished.Load(); searches.Add(1) {
				found, err := trySearch(t.Context(), ix, sigfile.All("token"))
				if !assert.NoError(t, err) || !assert.Len(t, found, writers) {
					return
				}
			}
		})
	}
	for writer := range writers {
		writing.Go(func() {
			for i := 0; (i < 300 || searches.Load() < 300) && !t.Failed(); i++ {
				b := db.NewBatch()
				assert.NoError(t, b.Set([]byte(key(writer, 7*i)), []byte("gone"), nil))
				assert.NoError(t, b.Set([]byte(key(writer, 7*i+7)), []byte("token"), nil))
				assert.NoError(t, ix.Apply(b, pebble.Sync))
			}
		})
	}
	writing.Wait()
	finished.Store(true)
	others.Wait()
}
