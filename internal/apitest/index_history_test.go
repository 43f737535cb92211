package apitest

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// A history does the same random things to an Index and to a map.
type history struct {
	t      *testing.T
	random *rand.Rand
	draw   *naive.Generator
	host   *hostTable

	dir                string // empty while the index is in memory
	ix                 *sigfile.Index
	current, committed map[uint64]sigfile.Record

	follower *sigfile.Index // of dir, if there is one
	snapshot *sigfile.Snapshot
	pictured map[uint64]sigfile.Record // what snapshot holds
	omits    bool                      // the host has the records, so an earlier state cannot be searched
}

func (h *history) id() uint64 { return h.random.Uint64N(40) * 0x9E3779B97F4A7C15 }

func (h *history) put() {
	records := make([]sigfile.Record, 1+h.random.IntN(1<<h.random.IntN(5)))
	for i := range records {
		records[i] = h.draw.Record(h.id())
		if h.random.IntN(60) == 0 { // two of these fill the journal
			records[i].Terms = append(records[i].Terms, strings.Repeat("x", 40<<10))
		}
		h.current[records[i].ID] = records[i]
	}
	require.NoError(h.t, h.ix.Put(records...))
	h.host.put(records...)
}

func (h *history) delete() {
	ids := []uint64{h.id(), h.id(), h.id()}
	for _, id := range ids {
		delete(h.current, id)
		h.host.rows.Delete(id)
	}
	require.NoError(h.t, h.ix.Delete(ids...))
}

func (h *history) deleteMatching() {
	q := h.draw.Query(1)
	want := q.Search(slices.Collect(maps.Values(h.current)))
	count, err := h.ix.DeleteMatching(h.t.Context(), q.Query)
	require.NoError(h.t, err)
	require.Len(h.t, want, count)
	for _, id := range want {
		delete(h.current, id)
		h.host.rows.Delete(id)
	}
}

// check asks r a random query.
func (h *history) check(r naive.Reader, records map[uint64]sigfile.Record) {
	q := h.draw.Query(h.random.IntN(3))
	all := slices.Collect(maps.Values(records))
	require.NoError(h.t, naive.Check(h.t.Context(), r, q.Query, q.Search(all)))
}

// checkEarlier is check for a state that the host may have left behind.
func (h *history) checkEarlier(r naive.Reader, records map[uint64]sigfile.Record) {
	require.NoError(h.t, naive.Check(h.t.Context(), r, sigfile.All(), slices.Sorted(maps.Keys(records))))
	if !h.omits {
		h.check(r, records)
	}
}

// lookBack checks the last snapshot and the last commit, and takes a new snapshot.
func (h *history) lookBack() {
	if h.snapshot != nil {
		h.checkEarlier(h.snapshot, h.pictured)
	}
	require.NoError(h.t, h.snapshot.Close())
	snapshot, err := h.ix.Snapshot()
	require.NoError(h.t, err)
	h.snapshot, h.pictured = snapshot, maps.Clone(h.current)
	if h.follower != nil {
		_, err := h.follower.Refresh(h.t.Context())
		require.NoError(h.t, err)
		h.checkEarlier(h.follower, h.committed)
	}
}

func (h *history) query() {
	h.check(h.ix, h.current)
	id := h.id()
	got, err := h.ix.Get(h.t.Context(), id)
	if want, ok := h.current[id]; ok {
		require.NoError(h.t, err)
		require.Equal(h.t, want, got)
	} else {
		require.ErrorIs(h.t, err, sigfile.ErrNotFound)
	}
}

// reopen goes on from the last commit, in a backup or in the same directory. It
// gives no option that the index should remember.
func (h *history) reopen(inBackup bool) {
	if h.dir == "" {
		h.committed, inBackup = h.current, true
	}
	if inBackup {
		h.dir = h.t.TempDir()
		require.NoError(h.t, h.ix.Backup(h.t.Context(), h.dir))
		h.follower = testkit.OpenIndex(h.t, h.dir, &sigfile.Options{ReadOnly: true, Source: h.host})
	}
	require.NoError(h.t, h.ix.Discard())
	h.current = maps.Clone(h.committed)
	h.host.rows.Clear()
	h.host.put(slices.Collect(maps.Values(h.current))...)
	h.ix = testkit.OpenIndex(h.t, h.dir, &sigfile.Options{Source: h.host, MemoryLimit: 1 << 20})
	requireFound(h.t, h.ix, sigfile.All(), slices.Sorted(maps.Keys(h.current))...)
}

func (h *history) commit(how func() error) {
	require.NoError(h.t, how())
	h.committed = maps.Clone(h.current)
}

func playHistory(t *testing.T, opts sigfile.Options, seed uint64, steps int) {
	h := &history{
		t: t, random: rand.New(rand.NewPCG(seed, 6)), draw: naive.NewGenerator(seed).WithNumbers(), host: new(hostTable),
		current: map[uint64]sigfile.Record{}, committed: map[uint64]sigfile.Record{},
	}
	opts.OmitRecords, opts.Substrings, opts.Source, opts.MemoryLimit = seed%3 == 1, seed%4 == 2, h.host, 1<<20
	h.omits = opts.OmitRecords
	var err error
	h.ix, err = sigfile.NewIndex(&opts)
	require.NoError(t, err)
	kind := h.ix.Stats().Organization
	for step := range steps {
		switch n := h.random.IntN(40); {
		case step == steps/4:
			h.reopen(true)
		case n < 13:
			h.put()
		case n < 16:
			h.delete()
		case n < 17:
			h.deleteMatching()
		case n < 21:
			h.lookBack()
		case n < 30:
			h.query()
		case n < 35:
			h.commit(h.ix.Commit)
		case n < 37:
			require.NoError(t, h.ix.Compact(t.Context()))
		case n == 37 && h.dir != "":
			h.commit(h.ix.Close)
			h.reopen(false)
		case h.dir != "":
			h.reopen(n == 39)
		}
	}
	require.NoError(t, errors.Join(h.ix.Check(t.Context()), h.ix.Close(), h.snapshot.Close()))
	require.IsType(t, kind, testkit.OpenIndex(t, h.dir, &opts).Stats().Organization)
}

func TestConformanceOnIndexHistories(t *testing.T) {
	t.Parallel()
	steps, seed := effort.Pick(12, 32, 200), uint64(0)
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		seed++
		playHistory(t, opts, seed, steps)
	})
}

func TestLongIndexHistories(t *testing.T) {
	t.Parallel()
	seeds := uint64(effort.Pick(1, 3, 9))
	for seed := range seeds {
		playHistory(t, sigfile.Options{}, seed, 300)
	}
}
