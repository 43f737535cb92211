package index

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/testkit/simfs"
)

func withMemory(fsys *simfs.FS, limit int64) Configure {
	return func(stored []byte) (*segment.Config, []byte, error) {
		c, settings, err := tiny(fsys)(stored)
		c.Env.MemoryLimit = limit
		return c, settings, err
	}
}

func openWithMemory(t *testing.T, fsys *simfs.FS, limit int64) *Store {
	t.Helper()
	s, err := openUntimed(fsys, withMemory(fsys, limit))
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Discard() })
	return s
}

// countMembers returns how many members pass a test.
func countMembers(s *Store, passes func(*member) bool) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.filter(passes))
}

func TestAQueryBuildsNothingAndTouchesNoFile(t *testing.T) {
	t.Parallel()
	fsys := simfs.New()
	s, want := openWithMemory(t, fsys, 16<<20), state{}
	s.mu.Lock()
	s.pause()
	s.mu.Unlock()
	fsys.Intercept(func(simfs.Op) error { return errInjected })
	for id := range uint64(200) {
		mustPut(t, s, want, id*7%150, 2)
		requireState(t, want, s)
		require.LessOrEqual(t, countMembers(s, (*member).isRecent), 7)
	}
	require.Zero(t, countMembers(s, (*member).isIndexed))
	fsys.Intercept(nil)
}

func TestDeleteMatchingBuildsNothingAndLetsNoJournalGrow(t *testing.T) {
	t.Parallel()
	fsys := simfs.New()
	s := mustOpen(t, fsys)
	c, want := putTerm(1000, "kept")
	require.NoError(t, s.Put(c))
	mustPut(t, s, state{}, 0, 300)
	require.True(t, s.journalIsFull())
	size := len(s.journal.changes)

	count, err := s.DeleteMatching(t.Context(), hasTerm(padding))
	require.NoError(t, err)
	require.Equal(t, 300, count)
	require.Zero(t, countMembers(s, (*member).isIndexed))
	require.Len(t, s.journal.changes, size)
	require.NoError(t, errors.Join(s.Commit(), s.Discard()))
	requireState(t, want, mustOpen(t, fsys))
}

func TestQueriesGoOnWhenTheDiskIsFull(t *testing.T) {
	t.Parallel()
	fsys := simfs.New()
	s, want := mustOpen(t, fsys), state{}
	mustPut(t, s, want, 0, 300)
	fsys.Intercept(func(simfs.Op) error { return errInjected })
	requireState(t, want, s)
	s.busy.Store(false)
	require.ErrorIs(t, s.settle(), errInjected)
	require.ErrorIs(t, s.Commit(), errInjected)
	more, _ := puts(300, 1, 0)
	require.ErrorIs(t, s.Put(more), errInjected, "memory is bounded even so")
	requireState(t, want, s)

	fsys.Intercept(nil)
	require.NoError(t, s.Close())
	requireState(t, want, mustOpen(t, fsys))
}

func TestAQueryNeedNotWaitForALargeJournal(t *testing.T) {
	t.Parallel()
	s, want := openWithMemory(t, simfs.New(), 16<<20), state{}
	mustPut(t, s, want, 0, 2*quickApply/len(padding))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	s.mu.Lock() // so that applying takes for ever
	_, err := s.Current(cancelled).Pin()
	s.mu.Unlock()
	require.ErrorIs(t, err, context.Canceled)
	requireState(t, want, s)
}

func TestAPauseReclaimsDeletedRecordsWithoutAQuery(t *testing.T) {
	t.Parallel()
	s := mustOpen(t, simfs.New())
	s.quietTime = time.Millisecond
	mustPut(t, s, state{}, 0, 50)
	require.NoError(t, s.Commit())
	var c Changes
	for id := range uint64(40) {
		c.Delete(id)
	}
	require.NoError(t, s.Delete(c))

	s.mu.Lock()
	defer s.mu.Unlock()
	require.NoError(t, s.waitWhile(t.Context(), func() bool { return s.members[0].Len() > 10 }))
}

func TestRecordsThatDoNotFitInOneSegmentGoToSeveral(t *testing.T) {
	t.Parallel()
	fsys := simfs.New()
	s, want := mustOpen(t, fsys), state{}
	for id := range uint64(5) {
		c, put := putTerm(id, "bulky")
		require.NoError(t, s.Put(c))
		maps.Copy(want, put)
		if id >= 2 { // the first three are built together, and the others merged in
			require.NoError(t, s.Compact(t.Context()))
		}
	}
	require.Equal(t, 5, countMembers(s, (*member).isIndexed))
	require.NoError(t, s.Close())
	requireState(t, want, mustOpen(t, fsys))
}

func TestRejectedRecordsDoNotPileUpInFiles(t *testing.T) {
	t.Parallel()
	s, want := mustOpen(t, simfs.New()), state{}
	for id := range uint64(3 * maxRejected) {
		c, put := putTerm(id, "poison")
		require.NoError(t, s.Put(c))
		maps.Copy(want, put)
		requireState(t, want, s)
		s.busy.Store(false)
		require.NoError(t, s.settle())
	}
	require.LessOrEqual(t, countMembers(s, (*member).IsPlain), maxRejected+1)
}

func TestAMergeRepeatsWhatDeleteMatchingDidMeanwhile(t *testing.T) {
	t.Parallel()
	s, want := openWithMemory(t, simfs.New(), 64<<20), state{}
	mustPut(t, s, state{}, 0, maxLoggedDeletes+1)
	c, put := putTerm(maxLoggedDeletes+1, "kept")
	require.NoError(t, s.Put(c))
	maps.Copy(want, put)
	require.NoError(t, s.Compact(t.Context()))

	s.mu.Lock()
	m := s.begin(s.filter((*member).isIndexed))
	s.mu.Unlock()
	count, err := s.DeleteMatching(t.Context(), hasTerm(padding))
	require.NoError(t, err)
	require.Equal(t, maxLoggedDeletes+1, count)
	require.NoError(t, s.run(t.Context(), m))
	requireState(t, want, s)
}

func TestRefreshReadsOnlyWhatIsNew(t *testing.T) {
	t.Parallel()
	fsys := simfs.New()
	s, want := openWithMemory(t, fsys, 1<<20), state{}
	commit := func(first uint64, n int) {
		mustPut(t, s, want, first, n)
		require.NoError(t, s.Commit())
	}
	commit(0, 400) // a checkpoint
	commit(400, 100)
	r, err := OpenReadOnly(fsys, home, withMemory(fsys, 1<<20))
	require.NoError(t, err)
	refresh := func() (mapped int32) {
		var maps atomic.Int32
		fsys.Intercept(func(op simfs.Op) error {
			if op.Name == "map" {
				maps.Add(1)
			}
			return nil
		})
		defer fsys.Intercept(nil)
		changed, err := r.Refresh(t.Context())
		require.NoError(t, err)
		require.True(t, changed)
		require.NoError(t, r.inspect(func(*setup, []member) error { return nil }))
		return maps.Load()
	}

	commit(500, 1)
	_, before := r.journal.progress()
	require.EqualValues(t, 1, refresh(), "the manifest")
	_, after := r.journal.progress()
	require.Less(t, int(after-before), 2*len(padding))

	commit(501, 400)
	require.EqualValues(t, 2, refresh(), "the manifest and the new segment")
	requireState(t, want, r)
	require.NoError(t, r.Close())
	require.NoError(t, s.Discard())
	require.Zero(t, fsys.Held())
}

func TestAReaderIndexesTheLogOnlyAsFarAsItsMemoryAllows(t *testing.T) {
	t.Parallel()
	fsys := simfs.New()
	s, want := openWithMemory(t, fsys, 64<<20), state{}
	mustPut(t, s, want, 0, 3000)
	require.NoError(t, s.Commit())
	for limit, indexed := range map[int64]bool{1 << 20: false, 64 << 20: true} {
		r, err := OpenReadOnly(fsys, home, withMemory(nil, limit))
		require.NoError(t, err)
		requireState(t, want, r)
		require.NoError(t, r.settle())
		require.Equal(t, indexed, countMembers(r, (*member).isRecent) == 0)
		requireState(t, want, r)
		require.NoError(t, r.Close())
	}
}

// FuzzPlain tries its input as the data and the metadata of a plain segment with valid checksums.
func FuzzPlain(f *testing.F) {
	s, err := InMemory(tiny(nil))
	require.NoError(f, err)
	changes, _ := puts(5, 2, 0)
	_, entries := changes.outcome()
	good, err := segment.EncodePlain(entries)
	require.NoError(f, err)
	envelope, err := format.FromBytes(good)
	require.NoError(f, err)
	meta := envelope.Meta()
	f.Add(good[:len(good)-format.EnvelopeSize(1, len(meta))], meta)
	f.Fuzz(func(t *testing.T, data, meta []byte) {
		enclosed, err := format.Enclose(slices.Clone(data), meta)
		require.NoError(t, err)
		r, err := segment.OpenPlain(enclosed, s.setup.blank)
		if err == nil {
			var h segment.Handle
			require.NoError(t, h.Publish(segment.NewView([]segment.Member{{Reader: r}}, nil)))
			err = cmp.Or(h.Search(t.Context(), new(segment.Result), hasTerm("v0"), segment.Exact), r.Check(t.Context()))
		}
		if err != nil {
			require.ErrorIs(t, err, fault.ErrCorrupt)
		}
	})
}

func TestAViewKeepsItsMaskWhileMasksAreReused(t *testing.T) {
	t.Parallel()
	s, want := openWithMemory(t, simfs.New(), 16<<20), state{}
	mustPut(t, s, want, 0, 300)
	require.NoError(t, s.Compact(t.Context()))
	var pinned *segment.Handle
	var pictured state
	for id := range uint64(40) {
		var c Changes
		c.Delete(id)
		delete(want, id)
		require.NoError(t, s.Delete(c))
		requireState(t, want, s)
		switch id % 10 {
		case 4:
			pinned, _ = s.Current(noCancel).Pin()
			pictured = maps.Clone(want)
		case 8:
			require.NoError(t, pinned.Read(func(v *segment.View) error {
				got, err := scan(v)
				require.Equal(t, pictured, got)
				return err
			}))
			require.NoError(t, pinned.Publish(nil))
		}
	}
}

func TestASketchSparesAQueryMostRecords(t *testing.T) {
	t.Parallel()
	s := openWithMemory(t, simfs.New(), 16<<20)
	s.mu.Lock()
	s.pause()
	s.mu.Unlock()
	for id := range uint64(500) { // one at a time, so that signatures are copied
		c, _ := putTerm(id*7%500, fmt.Sprint("only", id))
		require.NoError(t, s.Put(c))
		s.Current(noCancel)
	}
	cost := func(q *query.Root) (total float64) {
		plans, _, err := s.Current(noCancel).Explain(noCancel, q)
		require.NoError(t, err)
		for _, p := range plans {
			total += p.Time
		}
		return total
	}
	var scan query.Root
	scan.SetTerms(query.Within, []string{"only7"})
	require.Less(t, 10*cost(hasTerm("only7")), cost(&scan))
}
