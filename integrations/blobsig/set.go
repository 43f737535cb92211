package blobsig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"gocloud.dev/blob"

	"github.com/sigfile-go/sigfile"
)

const defaultSetCacheSize = 64 << 20

// A Set is the open shards of one manifest. Its methods give what those of
// sigfile.File would for one file of all the records. They ask the shards in
// parallel, and fail if any shard does. A Set is safe for concurrent use, and
// does not see later manifests.
//
// The shards must have been built with one analyzer, in any version, or opening them is
// sigfile.ErrOption.
type Set struct {
	shards  []Shard
	files   []*sigfile.File
	limit   int
	options sigfile.Options
	closed  atomic.Bool
}

// Open opens what was last published in dir. If nothing was, the error is
// gcerrors.ErrNotFound; a published shard that is missing is sigfile.ErrCorrupt.
// ctx governs the opening; each query reads under its own.
func Open(ctx context.Context, bucket *blob.Bucket, dir string, opts *Options) (*Set, error) {
	m, err := ReadManifest(ctx, bucket, dir)
	for err == nil {
		set, failure := OpenManifest(ctx, bucket, dir, m, opts)
		if !isNotFound(failure) {
			return set, failure
		}
		// A later manifest may have let Prune delete a shard of this one.
		tried := m
		m, err = ReadManifest(ctx, bucket, dir)
		if err == nil && slices.EqualFunc(m.Shards, tried.Shards, sameName) {
			// The cause is not wrapped, since ErrNotFound would say that nothing was published.
			err = fmt.Errorf("%w: the manifest names a missing shard: %s", sigfile.ErrCorrupt, failure.Error())
		}
	}
	return nil, err
}

func sameName(a, b Shard) bool {
	return a.Name == b.Name
}

// OpenManifest opens the shards that m names in dir, whether or not it has been
// published. It lets machines divide the shards of one manifest among them.
func OpenManifest(ctx context.Context, bucket *blob.Bucket, dir string, m Manifest, opts *Options) (*Set, error) {
	o, err := opts.resolve()
	if err != nil {
		return nil, err
	}
	if bucket == nil {
		return nil, errNilBucket
	}
	shards, err := m.ordered()
	if err != nil {
		return nil, err
	}
	// A share of 0 would mean the default, so one that is too small becomes none.
	share := cmp.Or(o.File.CacheSize, defaultSetCacheSize) / int64(max(len(shards), 1))
	o.File.CacheSize = cmp.Or(share, -1)

	s := &Set{shards: shards, files: make([]*sigfile.File, len(shards)), limit: o.MaxRequests, options: o.File}
	shared := newRequests(bucket, o.MaxRequests)
	err = s.each(ctx, func(ctx context.Context, i int) (err error) {
		obj := &object{bucket: bucket, key: keyIn(dir, shards[i].Name), size: shards[i].Bytes, requests: shared}
		s.files[i], err = obj.open(ctx, &o.File)
		if err != nil {
			return err
		}
		if stats := s.files[i].Stats(); int64(stats.Records) != shards[i].Records || stats.MaxID != shards[i].MaxID {
			return fmt.Errorf("%w: %q is not the file that the manifest describes", sigfile.ErrCorrupt, obj.key)
		}
		return nil
	})
	if err == nil {
		err = s.checkAnalyzers()
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Set) each(ctx context.Context, f func(ctx context.Context, shard int) error) error {
	if s.closed.Load() {
		return sigfile.ErrClosed
	}
	return parallel(ctx, len(s.files), s.limit, f)
}

// ask is each for a query.
func (s *Set) ask(ctx context.Context, q sigfile.Query, f func(ctx context.Context, shard int) error) error {
	if err := s.admit(q); err != nil {
		return err
	}
	return s.each(ctx, f)
}

// admit tests that s is open and q is valid, since there may be no shard to do so.
func (s *Set) admit(q sigfile.Query) error {
	if s.closed.Load() {
		return sigfile.ErrClosed
	}
	_, err := sigfile.NewMatcher(q, &s.options)
	return err
}

// Manifest returns a copy of the manifest that was opened.
func (s *Set) Manifest() Manifest { return Manifest{Shards: slices.Clone(s.shards)} }

// Search appends the IDs of exactly the records that match q to dst, in
// ascending order. After an error dst is returned as it was.
func (s *Set) Search(ctx context.Context, dst []uint64, q sigfile.Query) ([]uint64, error) {
	return s.gather(ctx, dst, q, (*sigfile.File).Search)
}

// Candidates is like Search, but never looks at a record, and so may add false drops.
func (s *Set) Candidates(ctx context.Context, dst []uint64, q sigfile.Query) ([]uint64, error) {
	return s.gather(ctx, dst, q, (*sigfile.File).Candidates)
}

type searchFunc func(*sigfile.File, context.Context, []uint64, sigfile.Query) ([]uint64, error)

func (s *Set) gather(ctx context.Context, dst []uint64, q sigfile.Query, search searchFunc) ([]uint64, error) {
	found := make([][]uint64, len(s.files))
	err := s.ask(ctx, q, func(ctx context.Context, i int) (err error) {
		found[i], err = search(s.files[i], ctx, nil, q)
		if err == nil && len(found[i]) > 0 {
			err = s.checkID(i, found[i][0])
		}
		return s.blame(i, err)
	})
	if err != nil {
		return dst, err
	}
	for _, ids := range found {
		dst = append(dst, ids...)
	}
	return dst, nil
}

// checkID tests the one claim of a manifest that opening cannot.
func (s *Set) checkID(shard int, id uint64) error {
	if id < s.shards[shard].MinID {
		return fmt.Errorf("%w: ID %d lies below the shard's range", sigfile.ErrCorrupt, id)
	}
	return nil
}

// blame names the shard in an error.
func (s *Set) blame(shard int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.shards[shard].Name, err)
}

// Count returns the number of records that match q. One that does not fit an
// int, as on a 32-bit machine it may not, is sigfile.ErrLimit.
func (s *Set) Count(ctx context.Context, q sigfile.Query) (int, error) {
	var total atomic.Int64
	err := s.ask(ctx, q, func(ctx context.Context, i int) error {
		n, err := s.files[i].Count(ctx, q)
		total.Add(int64(n))
		return s.blame(i, err)
	})
	if err != nil {
		return 0, err
	}
	n := total.Load()
	if int64(int(n)) != n {
		return 0, fmt.Errorf("%w: %d records match, which is too many for an int", sigfile.ErrLimit, n)
	}
	return int(n), nil
}

// Get returns the record with that ID, or sigfile.ErrNotFound. It asks one shard.
func (s *Set) Get(ctx context.Context, id uint64) (sigfile.Record, error) {
	if s.closed.Load() {
		return sigfile.Record{}, sigfile.ErrClosed
	}
	i, _ := slices.BinarySearchFunc(s.shards, id, func(s Shard, id uint64) int { return cmp.Compare(s.MaxID, id) })
	if i == len(s.shards) {
		return sigfile.Record{}, fmt.Errorf("%w: ID %d", sigfile.ErrNotFound, id)
	}
	r, err := s.files[i].Get(ctx, id)
	return r, s.blame(i, err)
}

// Check reads every shard whole, and tests its checksums and its structure.
func (s *Set) Check(ctx context.Context) error {
	return s.each(ctx, func(ctx context.Context, i int) error { return s.blame(i, s.files[i].Check(ctx)) })
}

// Close releases the shards. Later calls, and queries that have yet to reach
// some shard, return sigfile.ErrClosed. Closing again does nothing.
func (s *Set) Close() (err error) {
	s.closed.Store(true)
	for _, f := range s.files {
		if f != nil {
			err = errors.Join(err, f.Close())
		}
	}
	return err
}
