package index

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/tiered"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
	"github.com/sigfile-go/sigfile/internal/testkit/simfs"
)

const home, tinyMemory = "data/index", 64 << 10

// A state is the encoded records of an index, by ID.
type state map[uint64]string

// tiny configures a Store whose journal holds about twenty records, so that a
// short history meets checkpoints, spills and both kinds of merge.
func tiny(fsys *simfs.FS) Configure {
	return func([]byte) (*segment.Config, []byte, error) {
		return &segment.Config{
			Env:          org.Env{Costs: estimate.Memory, MemoryLimit: tinyMemory, Temp: func() (spool.File, error) { return fsys.Temp(home) }},
			Organization: picky{}, Openers: map[string]org.Opener{tiered.Name: tiered.Open},
		}, []byte("{}"), nil
	}
}

// picky is an organization that fails on any record with "poison" in it, and has
// no room for more than one with "bulky".
type picky struct {
	tiered.Builder
	sources []org.Source
}

func (p picky) Merging(sources []org.Source) org.Builder { return picky{sources: sources} }

func (p picky) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) ([]byte, error) {
	bulky := 0
	err := c.Records.Scan(ctx, func(_ uint32, _ uint64, encoded []byte) error {
		bulky += bytes.Count(encoded, []byte("bulky"))
		if bytes.Contains(encoded, []byte("poison")) {
			return fault.ErrOption
		} else if bulky > 1 {
			return fault.ErrLimit
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if p.sources != nil {
		return p.Builder.Merging(p.sources).Build(ctx, w, c, env)
	}
	return p.Builder.Build(ctx, w, c, env)
}

// putTerm returns the change that puts a record of one term, and what it puts.
func putTerm(id uint64, term string) (c Changes, put state) {
	encoded := record.AppendPart(nil, "", []string{term}, "")
	c.Put(id, encoded)
	return c, state{id: string(encoded)}
}

func hasTerm(term string) *query.Root {
	var q query.Root
	q.SetTerms(query.All, []string{term})
	return &q
}

// openUntimed opens a Store that never notices a pause in the changes, so that
// the speed of the machine does not decide what it does.
func openUntimed(fsys *simfs.FS, configure Configure) (*Store, error) {
	s, err := Open(fsys, home, configure)
	if err == nil {
		s.quietTime = 24 * time.Hour
	}
	return s, err
}

func mustOpen(t *testing.T, fsys *simfs.FS) *Store {
	t.Helper()
	return openWithMemory(t, fsys, tinyMemory)
}

var padding = strings.Repeat("x", 180)

// puts returns the changes that put n records from first on, and what they put.
func puts(first uint64, n, version int) (c Changes, put state) {
	put = state{}
	for id := first; id < first+uint64(n); id++ {
		encoded := record.AppendPart(nil, "", []string{fmt.Sprint("v", version), padding}, "")
		c.Put(id, encoded)
		put[id] = string(encoded)
	}
	return c, put
}

func mustPut(t *testing.T, s *Store, into state, first uint64, n int) {
	t.Helper()
	c, put := puts(first, n, len(into))
	require.NoError(t, s.Put(c))
	maps.Copy(into, put)
}

func scan(v *segment.View) (state, error) {
	all := state{}
	for _, m := range v.Members {
		err := m.Scan(noCancel, func(ordinal int, id uint64, record []byte) error {
			if m.IsDeleted(ordinal) {
				return nil
			} else if _, twice := all[id]; twice {
				return fmt.Errorf("record %d is live twice", id)
			}
			all[id] = string(record)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// visible returns what a query sees.
func visible(s *Store) (all state, err error) {
	err = s.Current(noCancel).Read(func(v *segment.View) error {
		all, err = scan(v)
		return err
	})
	return all, err
}

func requireState(t *testing.T, want state, s *Store) {
	t.Helper()
	got, err := visible(s)
	require.NoError(t, err)
	require.Equal(t, want, got)
}

func TestASmallCommitIsOneSync(t *testing.T) {
	fsys := simfs.New()
	s, want := mustOpen(t, fsys), state{}
	s.limits = limitsFor(1 << 20)
	var ops []string
	fsys.Intercept(func(op simfs.Op) error {
		ops = append(ops, op.Name)
		return nil
	})
	for id := range uint64(5) {
		mustPut(t, s, want, id, 1)
		require.NoError(t, s.Commit())
		require.NoError(t, s.Commit())
		requireState(t, want, s)
		require.NoError(t, s.settle())
	}
	require.Equal(t, slices.Repeat([]string{"write", "sync", "write"}, 5), ops)
}

func TestAReaderKeepsItsFilesMapped(t *testing.T) {
	fsys := simfs.New()
	s, want := mustOpen(t, fsys), state{}
	mustPut(t, s, want, 0, 50)
	require.NoError(t, s.Commit())
	require.NoError(t, s.Current(noCancel).Read(func(v *segment.View) error {
		mustPut(t, s, state{}, 10, 50)
		require.NoError(t, s.Compact(t.Context()))
		require.NoError(t, s.Close())
		require.Equal(t, 1, fsys.Held())
		got, err := scan(v)
		require.Equal(t, want, got)
		return err
	}))
	require.Zero(t, fsys.Held())
}

func TestQueriesAndCommitsDoNotWaitForAMerge(t *testing.T) {
	fsys := simfs.New()
	s, want := mustOpen(t, fsys), state{}
	mustPut(t, s, want, 0, 50)
	require.NoError(t, s.Commit())
	mustPut(t, s, want, 0, 1)

	var once atomic.Bool
	stuck, resume, done := make(chan struct{}), make(chan struct{}), make(chan error)
	fsys.Intercept(func(op simfs.Op) error {
		if op.Name == "create" && !once.Swap(true) {
			close(stuck)
			<-resume
		}
		return nil
	})
	go func() { done <- s.Compact(t.Context()) }()
	<-stuck
	// The merge has already copied the records that these replace.
	mustPut(t, s, want, 45, 30)
	var c Changes
	c.Delete(7)
	delete(want, 7)
	require.NoError(t, s.Delete(c))
	requireState(t, want, s)
	require.NoError(t, s.Commit())
	close(resume)
	require.NoError(t, <-done)
	requireState(t, want, s)
	require.NoError(t, s.Close())
	requireState(t, want, mustOpen(t, fsys))
}

func TestReadOnlyWritesNothing(t *testing.T) {
	fsys := simfs.New()
	s, want := mustOpen(t, fsys), state{}
	for _, n := range []int{50, 2} { // one in a file, one in the log
		mustPut(t, s, want, 0, n)
		require.NoError(t, s.Commit())
	}
	require.NoError(t, s.Discard())
	fsys.Intercept(func(op simfs.Op) error {
		require.Contains(t, []string{"map", "unmap", "open", "read", "size", "close"}, op.Name)
		return nil
	})
	r, err := OpenReadOnly(fsys, home, tiny(simfs.New()))
	require.NoError(t, err)
	requireState(t, want, r)
	require.NoError(t, r.Check(t.Context()))
	require.ErrorIs(t, r.Commit(), fault.ErrReadOnly)
	require.NoError(t, r.Close())
}

// The writer replaces every file just before the reader's operation k.
func TestReadOnlyOpensWhileItsFilesGo(t *testing.T) {
	for k, hit := int32(1), true; hit; k++ {
		fsys := simfs.New()
		s, before := mustOpen(t, fsys), state{}
		mustPut(t, s, before, 0, 30)
		require.NoError(t, s.Commit())
		after, ops := maps.Clone(before), new(atomic.Int32)
		fsys.Intercept(func(simfs.Op) error {
			if ops.Add(1) == k {
				mustPut(t, s, after, 0, 40)
				require.NoError(t, s.Close())
			}
			return nil
		})
		r, err := OpenReadOnly(fsys, home, tiny(fsys))
		require.NoError(t, err)
		fsys.Intercept(nil)
		hit = ops.Load() >= k
		got, err := visible(r)
		require.NoError(t, err)
		require.Contains(t, []state{before, after}, got)
	}
}

func TestPutWaitsForMergesAndReportsTheirFailure(t *testing.T) {
	fsys := simfs.New()
	s, want := mustOpen(t, fsys), state{}
	s.limits.members = 3
	fsys.Intercept(func(op simfs.Op) error {
		if op.Name == "create" {
			return errInjected
		}
		return nil
	})
	var err error
	for id := uint64(0); err == nil; id += 3 {
		c, put := puts(id, 3, 0)
		if err = s.Put(c); err == nil {
			maps.Copy(want, put)
		}
		requireState(t, want, s)
		require.NoError(t, s.indexEverything(noCancel))
	}
	require.ErrorIs(t, err, errInjected)
	require.ErrorContains(t, err, "merging")
	fsys.Intercept(nil)
	mustPut(t, s, want, 100, 1)
	require.NoError(t, s.Close())
	requireState(t, want, mustOpen(t, fsys))
}
